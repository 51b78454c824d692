package send

import (
	"context"
	"crypto/x509"
	"net"
	"time"

	"github.com/pagergw/pagergw/internal/door"
)

// connectTimeout is short, so that the next server is tried while the page is still timely.
const connectTimeout = 5 * time.Second

// A Security says how a link uses TLS.
type Security string

// The ways to use TLS. All but Opportunistic verify the certificate.
const (
	IfOffered Security = ""
	// Opportunistic uses STARTTLS if it is offered and takes any certificate, as mail servers do among themselves.
	Opportunistic Security = "opportunistic"
	Required      Security = "required"
	Implicit      Security = "implicit"
	Off           Security = "off"
)

// A Link says how to connect and log in to one mail server.
type Link struct {
	// Name is the host name that the server's certificate must have.
	Name string
	// Address is a HOST:PORT, or with Socket a path.
	Address string
	Socket  bool

	TLS            Security
	Roots          *x509.CertPool
	User, Password string
	// Tokens, if set, logs User in by OAuth 2, in place of Password.
	Tokens *Tokens
	// Patience, if set, is the time allowed for everything before the message's text.
	Patience time.Duration
	// TLSHint is added to the error of a failed handshake.
	TLSHint string
	// DownHint, if set, is the advice for a connection that is refused.
	DownHint string
}

func (l Link) dial(ctx context.Context) (net.Conn, error) {
	if l.Socket {
		return door.DialSocket(ctx, l.Address)
	}
	return (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, "tcp", l.Address)
}

// An unsupportedError means that the server lacks a feature that we need, so that trying later will not help.
type unsupportedError string

func (e unsupportedError) Error() string { return string(e) }

func isLoopback(conn net.Conn) bool {
	peer, isTCP := conn.RemoteAddr().(*net.TCPAddr)
	return isTCP && peer.IP.IsLoopback()
}
