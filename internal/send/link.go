package send

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"net"
	"net/smtp"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/door"
)

// A server that is this slow to answer is as good as down: there may be another.
const connectTimeout = 5 * time.Second

// A Security says how a link uses TLS.
type Security string

// The kinds. All but Opportunistic verify the certificate.
const (
	IfOffered Security = ""
	// Opportunistic encrypts if it can, whoever answers, as mail servers do among themselves.
	Opportunistic Security = "opportunistic"
	Required      Security = "required"
	Implicit      Security = "implicit"
	Off           Security = "off"
)

// A Link is the way to one mail server.
type Link struct {
	// Name is what its certificate must be for.
	Name string
	// Address is a HOST:PORT, or with Socket a path.
	Address string
	Socket  bool

	TLS            Security
	Roots          *x509.CertPool
	User, Password string
	// Patience, if set, is how long it may take to come to the data.
	Patience time.Duration
	// TLSHint is added to the error of a failed handshake.
	TLSHint string
}

func (l Link) dial(ctx context.Context) (net.Conn, error) {
	if l.Socket {
		return door.DialSocket(ctx, l.Address)
	}
	return (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, "tcp", l.Address)
}

// A lack is something that the server does not offer, which waiting will not mend.
type lack string

func (l lack) Error() string { return string(l) }

// open greets the server, secures the link and logs in.
func (l Link) open(conn net.Conn, hostname string) (*smtp.Client, error) {
	settings := &tls.Config{ServerName: l.Name, RootCAs: l.Roots, MinVersion: tls.VersionTLS12, InsecureSkipVerify: l.TLS == Opportunistic}
	secure := l.TLS == Implicit
	if secure {
		conn = tls.Client(conn, settings)
	}
	c, err := smtp.NewClient(conn, l.Name)
	if err == nil {
		err = c.Hello(hostname)
	}
	if err != nil {
		return nil, err
	}
	if offered, _ := c.Extension("STARTTLS"); offered && !secure && l.TLS != Off {
		if err := c.StartTLS(settings); err != nil {
			return nil, fmt.Errorf("STARTTLS: %w (%s)", err, l.TLSHint)
		}
		secure = true
	}
	tcp, _ := conn.RemoteAddr().(*net.TCPAddr)
	switch {
	case !secure && l.TLS == Required:
		return nil, lack("it does not offer STARTTLS")
	case l.User == "":
		return c, nil
	case !secure && (tcp == nil || !tcp.IP.IsLoopback()):
		return nil, lack("a password is not sent over the network without STARTTLS")
	}
	return c, l.logIn(c)
}

func (l Link) logIn(c *smtp.Client) (err error) {
	encode := func(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }
	plain := encode("\x00" + l.User + "\x00" + l.Password)
	_, offered := c.Extension("AUTH")
	switch mechanisms := strings.Fields(strings.ToUpper(offered)); {
	case slices.Contains(mechanisms, "PLAIN"):
		err = command(c, 235, "AUTH PLAIN "+plain)
	case slices.Contains(mechanisms, "LOGIN"):
		if err = command(c, 334, "AUTH LOGIN "+encode(l.User)); err == nil {
			err = command(c, 235, encode(l.Password))
		}
	default:
		err = lack("it offers no login by PLAIN or LOGIN")
	}
	if reply := replyIn(err); reply != nil { // it may quote what it was sent
		reply.Msg = strings.NewReplacer(plain, "***", encode(l.Password), "***", l.Password, "***").Replace(reply.Msg)
	}
	return err
}
