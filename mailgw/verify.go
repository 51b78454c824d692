package mailgw

import (
	"fmt"
	"log/slog"
	"slices"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging/directory"
)

// A host is the server, as the dialect layer sees it.
type host struct{ *Server }

func (h host) Name() string { return h.smtp.Domain }

func (h host) Policy() *access.Policy { return h.intake().Access }

func (h host) Log() *slog.Logger { return h.intake().Log }

func (h host) Notifies() bool { return h.config.Load().SpoolDir != "" }

// Verify answers as in RFC 1703 section 5: with the address of each pager that
// is on duty, and with 551 if only another gateway can reach them.
func (h host) Verify(client *access.Client, address string) []string {
	in := h.intake()
	if address == "" && in.Access.MayPage(client) {
		return []string{"501 5.5.2 Give a name or an address"}
	}
	targets, refusal := in.Verify(client, address)
	if refusal != nil {
		reply := refusals[refusal.Reason].reply(refusal.Error())
		return []string{fmt.Sprint(reply.Code, " ", reply.Message)}
	}
	zones := in.Roster.Zones
	code, lead := 551, "User not local; try "
	if slices.ContainsFunc(targets, func(t directory.Target) bool { return !t.Elsewhere }) {
		code, lead = 250, ""
	}
	lines := make([]string, len(targets))
	for i, t := range targets {
		mailbox, separator := t.Pager.String(), '-'
		switch {
		case t.Pager.Carrier == ledger.MailboxCarrier:
			mailbox = t.Pager.ID
		case len(zones) > 0:
			mailbox = t.Address.FormatPlain(zones[0])
		}
		if i == len(targets)-1 {
			separator = ' '
		}
		lines[i] = fmt.Sprintf("%d%c%s<%s>", code, separator, lead, mailbox)
	}
	return lines
}
