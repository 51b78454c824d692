package config

import (
	"fmt"

	"github.com/pagergw/pagergw/internal/outmail"
)

// Notify lists who is told some news of the gateway's own, such as that a carrier is down.
type Notify struct{ Pagers, Mailboxes []string }

// readAudience reads a key that says who is told. An entry is a pager if the directory knows it, and otherwise a mailbox.
// If the directory has mistakes, the entries are not checked.
func (c *Config) readAudience(s *section, key string, directoryValid bool) (audience Notify) {
	many(s, key, new([]string), func(entry string) (string, error) {
		err := c.checkRecipient(entry)
		switch {
		case err == nil || !directoryValid:
			audience.Pagers = append(audience.Pagers, entry)
		case !outmail.IsMailbox(entry):
			return "", fmt.Errorf("neither a mailbox nor a pager: %w%s", err, c.didYouMean(entry, s.report))
		case c.Courier == nil:
			return "", fmt.Errorf("%s is no pager, and a mailbox needs smtp.relay; set that, or give a name from pagers.csv", entry)
		default:
			audience.Mailboxes = append(audience.Mailboxes, entry)
		}
		return entry, nil
	})
	return audience
}
