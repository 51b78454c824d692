package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging"
)

const mailboxPrefix = string(ledger.MailboxCarrier) + ":"

// mailboxIn returns the address in an entry like "mailto:dana@example.com".
func mailboxIn(entry string) (address string, isMailbox bool) {
	if len(entry) < len(mailboxPrefix) || !strings.EqualFold(entry[:len(mailboxPrefix)], mailboxPrefix) {
		return "", false
	}
	return entry[len(mailboxPrefix):], true
}

// listMailboxes checks the mailboxes in pagers.csv, and lets them be paged.
func (c *Config) listMailboxes(rows []pagerRow) {
	for _, p := range rows {
		c.listMailboxesIn(p, "to", p.To)
		c.listMailboxesIn(p, "fallback", p.Fallback)
	}
	if c.Directory.Mailboxes != nil {
		c.Routes[ledger.MailboxCarrier] = []driver.Route{driver.Mailboxes(c.DriverSite())}
	}
}

func (c *Config) listMailboxesIn(p pagerRow, column string, entries []string) {
	for _, entry := range entries {
		address, isMailbox := mailboxIn(entry)
		if !isMailbox {
			continue
		}
		err := c.DriverSite().CheckMailbox(address)
		switch {
		case err != nil:
			p.source.Mistake(column, fmt.Sprintf("%s: %v", entry, err))
		case !isASCII(p.source.Cells[column]) && !strings.Contains(p.source.Cells[column], address):
			// The cell has been folded to ASCII, which would make this somebody else's address.
			p.source.Mistake(column, entry+": a mail address must be written in ASCII, with no accents")
		case c.Routes[ledger.MailboxCarrier] != nil:
			p.source.Mistake(column, entry+`: carriers.csv has a carrier named "mailto"; give that another name`)
		case column == "to" && p.kind == numericPager:
			p.source.Mistake("type", entry+" is a mailbox, so it cannot be numeric; give it a row of its own")
		default:
			c.addMailbox(address)
		}
	}
}

func isASCII(s string) bool { return !strings.ContainsFunc(s, func(r rune) bool { return r > '~' }) }

// addMailbox keeps the first spelling of an address, so that two spellings are not two pagers.
func (c *Config) addMailbox(address string) {
	d := &c.Directory
	if d.Mailboxes == nil {
		d.Mailboxes = map[string]paging.Pager{}
	}
	key := mailboxPrefix + strings.ToLower(address)
	if _, isListed := d.Mailboxes[key]; !isListed {
		d.Mailboxes[key] = paging.Pager{Carrier: ledger.MailboxCarrier, ID: address}
	}
}

// isOurDomain leaves out the gateway's own host name, since a mail server on this machine may have mailboxes there.
func (c *Config) isOurDomain(domain string) bool {
	domain = strings.ToLower(domain)
	return slices.Contains(c.Directory.Domains, domain) || c.inZone(domain)
}

// Carriers returns the name of each carrier that has routes: those of carriers.csv in order, and then that of the mailboxes.
func (c *Config) Carriers() []paging.Carrier {
	var names []paging.Carrier
	for _, carrier := range c.Directory.Carriers {
		names = append(names, carrier.Name)
	}
	if c.Directory.Mailboxes != nil {
		names = append(names, ledger.MailboxCarrier)
	}
	return names
}

// mailing returns nil if no route is by mail.
func (c *Config) mailing() *intake.Mailing {
	isByMail := func(route driver.Route) bool { return route.ByMail }
	isOther := func(route driver.Route) bool { return !route.ByMail }
	var m intake.Mailing
	for carrier, routes := range c.Routes {
		if !slices.ContainsFunc(routes, isByMail) {
			continue
		}
		m.ReturnAddresses = []string{c.Courier.From.Address}
		if !slices.ContainsFunc(routes, isOther) {
			m.Carriers = append(m.Carriers, carrier)
		}
	}
	if m.ReturnAddresses == nil {
		return nil
	}
	if c.Courier.EnvelopeFrom != "" {
		m.ReturnAddresses = append(m.ReturnAddresses, c.Courier.EnvelopeFrom)
	}
	return &m
}

// checkMailLoops reports what would bring the gateway's mailed pages, or the replies to them, straight back.
func (c *Config) checkMailLoops(root *section) {
	mailing := c.mailing()
	if mailing == nil {
		return
	}
	if slices.Contains(slices.Concat(c.SMTPListen, c.SMTPListenPlain, c.SMTPListenTLS), c.Courier.Relay.Address) {
		root.report.Mistake(whereInSMTP(root, "relay"), "smtp.relay: this is the gateway's own address; give that of a mail server")
	}
	for i, address := range mailing.ReturnAddresses {
		key := []string{"from", "envelope_from"}[i]
		_, err := c.Directory.Expand(address, time.Time{})
		isPaged := err == nil || c.Directory.NameOf(address) != ""
		if isPaged && !strings.HasPrefix(strings.ToLower(address), "postmaster@") {
			root.report.Mistake(whereInSMTP(root, key),
				fmt.Sprintf("smtp.%s: mail to %s is paged, so replies to mailed pages would be too; give an address that is no pager", key, address))
		}
	}
}

func whereInSMTP(root *section, key string) setting.Place {
	return (&section{node: root.keys["smtp"]}).where(key)
}
