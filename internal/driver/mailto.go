package driver

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/outmail"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

const (
	idPlaceholder = "{id}"
	// relayProbe is longer than other routes', since a relay may lock an account that keeps failing to log in.
	relayProbe = time.Minute
)

// mailtoDriver reaches a carrier that takes pages by mail, through the gateway's relay.
func mailtoDriver() Driver {
	return Driver{Schemes: []string{"mailto"}, Forms: []string{"mailto:{id}@DOMAIN"}, Parse: parseMailto}
}

func parseMailto(row Row, site Site) Endpoint {
	local, domain, _ := strings.Cut(row.Rest, "@")
	pattern := local + "@" + strings.ToLower(domain)
	address := func(pagerID string) string { return strings.Replace(pattern, idPlaceholder, pagerID, 1) }
	sample := address(row.IDPrefix + "1")
	if !strings.Contains(local, idPlaceholder) || strings.ContainsAny(sample, "{}") || !isPlainAddress(sample) {
		row.Mistake("via", fmt.Sprintf("%q is not like mailto:{id}@DOMAIN; one person's mailbox goes in pagers.csv", row.Via))
		return Endpoint{}
	}
	if err := site.CheckMailbox(sample); err != nil {
		row.Mistake("via", err.Error())
		return Endpoint{}
	}
	if row.Login != "" || row.Password != "" {
		row.Warn("login: a mailto route does not use it; the relay's login is smtp.relay_user")
	}
	if row.TwoWay {
		row.Warn("two_way: mail carries no answers, so this route is one-way")
	}
	return mailEndpoint("mailto:"+pattern, site, outmail.Route{Address: address})
}

// Mailboxes returns the route to the mailboxes of pagers.csv, whose IDs are their addresses. The site must have a relay.
func Mailboxes(site Site) Route {
	endpoint := mailEndpoint("smtp.relay", site, outmail.Route{Address: func(pagerID string) string { return pagerID }, ToPeople: true})
	endpoint.ToMailboxes, endpoint.CarriesLink = true, true
	return Route{Endpoint: endpoint, MaxChars: directory.DefaultMaxChars}
}

func mailEndpoint(via string, site Site, route outmail.Route) Endpoint {
	return Endpoint{
		Via: via, Linger: networkLinger, Probe: relayProbe, ListedOnly: true, NeedsText: true, ByMail: true,
		Open: func(ctx context.Context, _ paging.Line) (paging.Call, error) {
			return site.Courier.OpenCall(ctx, route)
		},
	}
}

// isPlainAddress reports whether s is one address, with none of the query or the escapes that a mailto URL may have.
func isPlainAddress(s string) bool {
	const longestAddress = 254 // RFC 5321 section 4.5.3.1.3
	return outmail.IsMailbox(s) && !strings.ContainsAny(s, "?%") && len(s) <= longestAddress
}

// CheckMailbox says why pages cannot be mailed to an address, if that is so.
func (s Site) CheckMailbox(address string) error {
	_, domain, _ := strings.Cut(address, "@")
	switch {
	case !isPlainAddress(address):
		return errors.New("this is no mail address; write it like mailto:dana@example.com")
	case s.Courier == nil:
		return errors.New("pages go by mail only through a relay; set smtp.relay in pagergw.toml")
	case s.IsOurDomain != nil && s.IsOurDomain(domain):
		return fmt.Errorf("%s is in this gateway's domains or zones, so the mail would come back here; give the name or the pager itself", domain)
	}
	return nil
}
