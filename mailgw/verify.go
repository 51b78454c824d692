package mailgw

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
)

// A host is the server, as the dialect layer sees it.
type host struct{ *Server }

func (h host) Name() string { return h.smtp.Domain }

func (h host) Policy() *access.Policy { return h.config.Load().Access }

func (h host) Log() *slog.Logger { return h.config.Load().Log }

func (h host) Notifies() bool { return h.config.Load().SpoolDir != "" }

// Verify answers as in RFC 1703 section 5: with the address of each pager that
// is on duty, and with 551 if only another gateway can reach them.
func (h host) Verify(client *access.Client, address string) []string {
	config := h.config.Load()
	d, policy := config.Directory, config.Access
	switch {
	case !policy.MayPage(client):
		return []string{"554 5.7.1 Your address is not in access.allow"}
	case address == "":
		return []string{"501 5.5.2 Give a name or an address"}
	}
	targets, err := d.Expand(address, time.Now())
	if err == nil {
		err = policy.Check(client, d, targets, time.Now())
	}
	switch {
	case errors.Is(err, directory.ErrOffDuty):
		return []string{"450 4.2.1 " + err.Error()}
	case errors.Is(err, access.ErrForbidden):
		return []string{"550 5.7.1 " + err.Error()}
	case err != nil:
		return []string{"550 5.1.1 " + text.Cut(text.Fold(err.Error()), maxReplyLine)}
	}
	code, lead := 551, "User not local; try "
	if slices.ContainsFunc(targets, func(t directory.Target) bool { return !t.Elsewhere }) {
		code, lead = 250, ""
	}
	lines := make([]string, len(targets))
	for i, t := range targets {
		mailbox, separator := t.Pager.String(), '-'
		if len(d.Zones) > 0 {
			mailbox = t.Address.FormatPlain(d.Zones[0])
		}
		if i == len(targets)-1 {
			separator = ' '
		}
		lines[i] = fmt.Sprintf("%d%c%s<%s>", code, separator, lead, mailbox)
	}
	return lines
}
