// Package send is an SMTP client, and on that the real-time client of RFC 1703 section 5.
package send

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/tpcint/zone"
)

// A Verdict is how a page failed.
type Verdict int

// The verdicts.
const (
	TryLater Verdict = iota
	NoSuchPager
	Refused
)

// An Error is a failure with its verdict.
type Error struct {
	Verdict Verdict
	Text    string
	// Elsewhere is set if nothing was sent, and the fault may be this server's alone.
	Elsewhere bool
}

func (e *Error) Error() string { return e.Text }

// A Request is one page, and how to get it to a gateway.
type Request struct {
	From, To, Subject, Text string
	// Queue asks for MAIL rather than SEND.
	Queue bool

	// Server, a HOST:PORT, takes the place of the DNS. Otherwise NameServer,
	// or the system's, is asked for the gateways, which listen on Port.
	Server, NameServer string
	Port               int

	// NoTLS passes up STARTTLS, and RequireTLS insists on it.
	NoTLS, RequireTLS bool
	Roots             *x509.CertPool
	User, Password    string

	// Progress is told what is happening.
	Progress io.Writer
}

// An endpoint is one address of a gateway, whose certificate must be for name.
type endpoint struct{ name, address string }

// Do sends the page, and returns the gateway's answer. Its error is an [*Error].
func (r *Request) Do(ctx context.Context) (string, error) {
	endpoints, err := r.endpoints(ctx)
	if errors.Is(err, zone.ErrNoGateway) {
		return "", &Error{Verdict: Refused, Text: err.Error() + "; name one with --server, or a name server with --resolver"}
	}
	if err != nil {
		return "", &Error{Text: err.Error()}
	}
	verdict := Refused
	for i := 0; ; i++ {
		answer, err := r.try(ctx, endpoints[i])
		failure, failed := errors.AsType[*Error](err)
		if !failed {
			return answer, nil
		}
		if !failure.Elsewhere {
			return "", failure
		}
		// One gateway that may come back makes it worth another try.
		verdict = min(verdict, failure.Verdict)
		failure.Verdict, failure.Text = verdict, endpoints[i].name+": "+failure.Text
		if i == len(endpoints)-1 || ctx.Err() != nil {
			return "", failure
		}
		fmt.Fprintln(r.Progress, failure.Text+"; trying the next gateway")
	}
}

// try sends the page through one gateway.
func (r *Request) try(ctx context.Context, at endpoint) (string, error) {
	link := Link{Name: at.name, Address: at.address, Roots: r.Roots, User: r.User, Password: r.Password, TLSHint: "see --tls-ca and --no-tls"}
	if r.NoTLS {
		link.TLS = Off
	} else if r.RequireTLS {
		link.TLS = Required
	}
	hostname, _ := os.Hostname() // only a label
	m := Mail{Hostname: cmp.Or(hostname, "localhost"), From: r.From, To: []string{r.To}, RealTime: !r.Queue}
	m.Write = func(w io.Writer) error { return r.writeMessage(w, m.Hostname) }
	if m.RealTime {
		m.Sent = func() { fmt.Fprintln(r.Progress, "Waiting for the paging terminal...") }
	}
	return link.Post(ctx, m)
}

// endpoints returns at least one.
func (r *Request) endpoints(ctx context.Context) ([]endpoint, error) {
	if r.Server != "" {
		host, _, err := net.SplitHostPort(r.Server)
		return []endpoint{{host, r.Server}}, err
	}
	gateways, err := zone.LookUp(ctx, r.NameServer, r.To[strings.LastIndexByte(r.To, '@')+1:])
	var all []endpoint
	port := strconv.Itoa(r.Port)
	for _, g := range gateways {
		for _, address := range g.Addresses {
			all = append(all, endpoint{g.Name, net.JoinHostPort(address.String(), port)})
		}
		if g.Addresses == nil {
			all = append(all, endpoint{g.Name, net.JoinHostPort(g.Name, port)}) // the system may know it
		}
	}
	return all, err
}

func (r *Request) writeMessage(w io.Writer, hostname string) error {
	header := fmt.Sprintf("Date: %s\nMessage-ID: <%s@%s>\nTo: %s\n", time.Now().Format(time.RFC1123Z), rand.Text(), hostname, r.To)
	if r.From != "" {
		header += "From: " + r.From + "\n"
	}
	if r.Subject != "" {
		header += "Subject: " + mime.QEncoding.Encode("utf-8", r.Subject) + "\n"
	}
	header += "MIME-Version: 1.0\nContent-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n"
	body := quotedprintable.NewWriter(w)
	_, headerErr := io.WriteString(w, header)
	_, bodyErr := io.WriteString(body, r.Text)
	return errors.Join(headerErr, bodyErr, body.Close())
}
