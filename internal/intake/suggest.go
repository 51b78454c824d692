package intake

import (
	"errors"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/paging/directory"
)

// withSuggestion answers an unknown address with "did you mean", if some name is like it.
func (in *Intake) withSuggestion(err error, client *access.Client, address string) error {
	if !errors.Is(err, directory.ErrUnknown) {
		return err
	}
	suggestion := in.didYouMean(client, address)
	if suggestion == "" {
		return err
	}
	return fmt.Errorf("%w%s", directory.ErrUnknown, suggestion) // general advice would only bury it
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
