package door

import (
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"time"

	"github.com/pagergw/pagergw/internal/access"
)

// handshakeTime allows for a printer's processor.
const handshakeTime = 30 * time.Second

// Admit counts a new connection until leave is called. If there is no room it
// sends what refusal makes of the reason, closes conn and returns nil.
func Admit(conn net.Conn, client *access.Client, p *access.Policy, log *slog.Logger, refusal func(why string) string) (leave func()) {
	leave, err := p.Admit(client)
	if err != nil {
		p.Refuse(log, client, access.TooManyConnections, "client refused", slog.String("reason", err.Error()))
		_, _ = io.WriteString(conn, refusal(err.Error())) // a new connection's buffer has room, so this cannot block
		_ = conn.Close()
	}
	return leave
}

// Secure makes the server's side of a TLS handshake.
func Secure(conn net.Conn, client *access.Client, p *access.Policy, log *slog.Logger) (net.Conn, error) {
	if p.TLS == nil {
		return nil, errors.New("there is no certificate")
	}
	_ = conn.SetDeadline(time.Now().Add(min(handshakeTime, p.Limits.CommandTime)))
	secure := tls.Server(conn, p.TLS)
	if err := secure.Handshake(); err != nil {
		if !errors.Is(err, io.EOF) {
			p.Refuse(log, client, access.FailedTLS, "TLS failed; an old device may need tls.min_version", slog.String("reason", err.Error()))
		}
		return nil, err
	}
	client.Secure = true
	return secure, nil
}
