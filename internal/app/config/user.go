package config

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/setting"
)

var userName = setting.Matching(`[!-9;-~]{1,64}`, `a name of one word, with no colon, like "dana"`)

// readUser reads one [[user]] table. It checks the user's recipients against the directory, if that has no mistakes.
func (c *Config) readUser(s *section, dir string, directoryValid bool) {
	var u access.User
	one(s, "name", &u.Name, userName)
	one(s, "password", &u.Password, func(value string) (access.Hash, error) {
		hash, err := setting.Secret(value, dir)
		if err != nil {
			return "", err
		}
		return access.ParseHash(hash)
	})
	one(s, "operator", &u.Operator, setting.YesOrNo)
	many(s, "recipients", &u.Recipients, func(entry string) (string, error) {
		if access.IsPattern(entry) {
			_, err := path.Match(entry, "")
			if err != nil || strings.Contains(entry, "@") {
				return "", fmt.Errorf(`%q is not a pattern for CARRIER-PINs, such as "ward-*"`, entry)
			}
			return entry, nil
		}
		if !directoryValid {
			return entry, nil
		}
		return entry, c.checkRecipient(entry)
	})
	if s.keys["recipients"] != nil && u.Recipients == nil {
		u.Recipients = []string{} // an empty list allows nobody, but nil would allow everybody
	}
	for _, key := range []string{"name", "password"} {
		if s.keys[key] == nil {
			s.mistake(key, `is needed; "pagergw passwd NAME" prints a whole [[user]]`)
		}
	}
	if slices.ContainsFunc(c.Access.Users, func(other access.User) bool { return strings.EqualFold(other.Name, u.Name) }) {
		s.nameIsTaken("a user", u.Name)
	}
	c.Access.Users = append(c.Access.Users, u)
}
