package driver

import (
	"context"
	"crypto/tls"

	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/snpp"
	"github.com/pagergw/pagergw/paging/text"
)

// snppPort is the standard port of SNPP. SNPP over TLS has none.
const snppPort = "444"

// snppDriver reaches an SNPP server, with or without TLS.
func snppDriver() Driver {
	return Driver{
		Schemes: []string{"snpp", "snpps"},
		Forms:   []string{"snpp://HOST", "snpps://HOST:PORT"},
		Columns: []string{"tls_ca", "tls_min_version", "two_way"},
		Parse:   parseSNPP,
	}
}

func parseSNPP(row Row, _ Site) Endpoint {
	security := readTLS(row)
	dial, defaultPort := newDialer().DialContext, snppPort
	if row.Scheme == "snpps" {
		secure := &tls.Dialer{NetDialer: newDialer(), Config: security}
		dial, defaultPort = secure.DialContext, ""
	}
	address, err := hostAndPort(row, defaultPort)
	if err != nil {
		row.Mistake("via", err.Error())
		return Endpoint{}
	}
	checkPasswordHasLogin(row)
	account := snpp.Config{Login: row.Login, Password: row.Password}
	return Endpoint{
		Via: row.Scheme + "://" + address, Linger: networkLinger, Probe: networkProbe, TwoWay: row.TwoWay, NeedsText: true,
		Secrets: []string{text.Fold(row.Password)}, // the client folds every line that it sends
		Open: func(ctx context.Context, _ paging.Line) (paging.Call, error) {
			conn, err := dial(ctx, "tcp", address)
			if err != nil {
				return nil, explainTLS(err, security)
			}
			return snpp.Open(ctx, wire.From(ctx).Conn(conn), account)
		},
	}
}
