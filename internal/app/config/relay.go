package config

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/mail"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/outmail"
	"github.com/pagergw/pagergw/internal/send"
	"github.com/pagergw/pagergw/internal/setting"
)

// readRelay reads the keys of [smtp] that say how the gateway sends its own mail.
func (c *Config) readRelay(s *section, dir string) {
	courier := &outmail.Courier{Hostname: c.Hostname, From: mail.Address{Name: "Pager gateway", Address: "postmaster@" + c.Hostname}}
	relay := &courier.Relay
	relay.TLSHint = "see smtp.relay_ca and smtp.relay_tls"
	relay.Patience = 2 * time.Minute // there is no second relay to try, and many relays pause before they greet
	one(s, "relay", &relay.Address, relayAddress)
	if strings.HasSuffix(relay.Address, ":465") {
		relay.TLS = send.Implicit
	}
	one(s, "relay_tls", &relay.TLS, relaySecurity)
	one(s, "relay_ca", &relay.Roots, func(path string) (*x509.CertPool, error) { return s.report.ReadRoots(setting.Resolve(dir, path)) })
	one(s, "relay_user", &relay.User, setting.Word)
	one(s, "relay_password", &relay.Password, func(value string) (string, error) { return setting.Secret(value, dir) })
	s.table("oauth", func(s *section) { relay.Tokens = readOAuth(s, dir) })
	checkRelayLogin(s)
	if relay.Tokens != nil && outmail.IsMailbox(relay.User) {
		// Such a login is the right to send as that one mailbox.
		courier.From.Address, courier.EnvelopeFrom = relay.User, relay.User
	}
	one(s, "from", &courier.From, mailbox)
	one(s, "envelope_from", &courier.EnvelopeFrom, envelopeSender)
	if i := slices.IndexFunc(c.Directory.Domains, func(domain string) bool { return domain != "*" }); i >= 0 {
		courier.ReplyDomain = c.Directory.Domains[i]
	}
	// Many relays have a self-signed certificate. Verify it only if we send a password, or relay_ca is set.
	if relay.TLS == send.IfOffered && relay.User == "" && relay.Roots == nil {
		relay.TLS = send.Opportunistic
	}
	if relay.Address != "" {
		relay.Name, _, _ = net.SplitHostPort(relay.Address)
		c.Courier = courier
	}
}

func checkRelayLogin(s *section) {
	hasUser, hasPassword, hasOAuth := s.keys["relay_user"] != nil, s.keys["relay_password"] != nil, s.keys["oauth"] != nil
	switch {
	case hasOAuth && hasPassword:
		s.mistake("relay_password", "[smtp.oauth] takes its place; keep only one")
	case hasOAuth && !hasUser:
		s.mistake("oauth", "needs relay_user, the mailbox to send as")
	case !hasOAuth && hasUser != hasPassword:
		s.mistake("relay_user", "goes together with relay_password; set both, or neither")
	}
}

func envelopeSender(s string) (string, error) {
	if s != "" && !outmail.IsMailbox(s) {
		return "", fmt.Errorf(`%q is neither a bare mail address nor "", for the null sender`, s)
	}
	return s, nil
}

// relayAddress parses HOST or HOST:PORT, and returns HOST:PORT.
func relayAddress(s string) (string, error) {
	if strings.Contains(s, "@") {
		return "", errors.New("a login goes in relay_user and relay_password")
	}
	host, port, err := net.SplitHostPort(s)
	if err != nil {
		host, port = strings.Trim(s, "[]"), ""
	}
	port = cmp.Or(port, "25")
	_, nameErr := domainName(host)
	validHost := nameErr == nil || net.ParseIP(host) != nil
	_, portErr := setting.Between(1, 65535)(port)
	if !validHost || portErr != nil {
		return "", fmt.Errorf(`%q is not a host and port such as "127.0.0.1:25"`, s)
	}
	return net.JoinHostPort(host, port), nil
}

func relaySecurity(s string) (send.Security, error) {
	security := send.Security(strings.ToLower(s))
	switch security {
	case "auto":
		return send.IfOffered, nil
	case send.Required, send.Implicit, send.Off:
		return security, nil
	default:
		return "", fmt.Errorf(`%q is none of "auto", "required", "implicit" and "off"`, s)
	}
}

func mailbox(s string) (mail.Address, error) {
	address, err := mail.ParseAddress(s)
	if err != nil {
		return mail.Address{}, fmt.Errorf(`%q is not a mail address such as "dana@example.com"`, s)
	}
	return *address, nil
}
