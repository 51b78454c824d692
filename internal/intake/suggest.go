package intake

import (
	"errors"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/paging/directory"
)

// withSuggestion adds "did you mean" to the error for an unknown address.
func (in *Intake) withSuggestion(err error, client *access.Client, address string) error {
	if !errors.Is(err, directory.ErrUnknown) {
		return err
	}
	return fmt.Errorf("%w%s", err, in.didYouMean(client, address))
}

// didYouMean is [roster.DidYouMean], but gives away no name that the client may not page.
func (in *Intake) didYouMean(client *access.Client, address string) string {
	if !in.Access.MayPage(client) {
		return ""
	}
	now := time.Now()
	user := in.Access.UserOf(client)
	mayPage := func(name string) bool {
		if user == nil || user.Recipients == nil {
			return true
		}
		targets, err := in.Roster.Expand(name, now)
		return err == nil && in.Access.Check(client, in.Roster.Directory, targets, now) == nil
	}
	return roster.DidYouMean(in.Roster.Directory, address, mayPage)
}
