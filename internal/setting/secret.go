package setting

import (
	"errors"
	"fmt"
	"os"
	"strings"
)

// Secret parses a password, which is written out, or as env:NAME or file:PATH.
// PATH is relative to dir. No error quotes the password.
func Secret(s, dir string) (string, error) {
	secret, err := lookUpSecret(s, dir)
	if err != nil {
		return "", err
	}
	if secret == "" || strings.ContainsFunc(secret, func(r rune) bool { return r < ' ' || r > '~' }) {
		return "", errors.New("must be one line of ASCII, and not empty")
	}
	return secret, nil
}

func lookUpSecret(s, dir string) (string, error) {
	if name, ok := strings.CutPrefix(s, "env:"); ok {
		value := os.Getenv(name)
		if value == "" {
			return "", fmt.Errorf("the environment variable %s is not set; set it where the gateway is started, or use file:PATH", name)
		}
		return value, nil
	}
	if path, ok := strings.CutPrefix(s, "file:"); ok {
		content, err := ReadText(Resolve(dir, path))
		if err != nil {
			return "", fmt.Errorf("%s: %w", path, err)
		}
		return strings.TrimSpace(content), nil
	}
	// 12E34 may be a real password. A spreadsheet always writes the plus sign.
	if HasExponent(s) && strings.Contains(s, "+") {
		return "", errors.New("a spreadsheet rounded it; format the column as text and type it again")
	}
	return s, nil
}
