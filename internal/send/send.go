// Package send is an SMTP client. A [Link] posts a [Mail] to one server. A [Request]
// builds on that to send a page as RFC 1703 section 5 has it: it finds the gateways
// in the DNS, and tries each in turn.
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

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/tpcint/zone"
)

// A Verdict is how a page failed.
type Verdict int

// The verdicts, mildest first. Of several failures, the mildest is reported.
const (
	TryLater Verdict = iota
	NoSuchPager
	Refused
)

// An Error is a failure with its verdict.
type Error struct {
	Verdict Verdict
	Text    string
	// Elsewhere is set if another server may be tried: nothing was sent, and the fault may be this server's alone.
	Elsewhere bool
	// OfSender is set if the server refused the start of the mail, as it would that of any other.
	OfSender bool
	// MayHaveGone is set if all of the mail left, and no answer came.
	MayHaveGone bool
}

func (e *Error) Error() string { return e.Text }

// A Request is one page, and how to get it to a gateway.
type Request struct {
	From, To, Subject, Text string
	// Ack, if set, is the value of X-Pager-Ack.
	Ack string
	// Priority, if set, is the value of X-Pager-Priority.
	Priority string
	// Queue asks for MAIL rather than SEND.
	Queue bool

	// Server, a HOST:PORT, takes the place of the DNS. Otherwise NameServer,
	// or the system's, is asked for the gateways, which listen on Port.
	Server, NameServer string
	Port               int
	// DownHint is as in a [Link].
	DownHint string

	// NoTLS ignores an offer of STARTTLS, and RequireTLS insists on it.
	NoTLS, RequireTLS bool
	Roots             *x509.CertPool
	User, Password    string

	// Progress gets messages for the person who is waiting.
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
		return "", &Error{Text: advice.Reword(err).Error() + "; name the gateway with --server, or another name server with --resolver"}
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
		// If any gateway failed only for now, the sender is told to try later.
		verdict = min(verdict, failure.Verdict)
		failure.Verdict = verdict
		if !strings.Contains(failure.Text, endpoints[i].name+":") {
			failure.Text = endpoints[i].name + ": " + failure.Text
		}
		if i == len(endpoints)-1 || ctx.Err() != nil {
			return "", failure
		}
		fmt.Fprintln(r.Progress, failure.Text+"; trying the next gateway")
	}
}

// try sends the page through one gateway.
func (r *Request) try(ctx context.Context, at endpoint) (string, error) {
	link := Link{Name: at.name, Address: at.address, Roots: r.Roots, User: r.User, Password: r.Password, TLSHint: "see --tls-ca and --no-tls"}
	link.DownHint = r.DownHint
	if r.NoTLS {
		link.TLS = Off
	} else if r.RequireTLS {
		link.TLS = Required
	}
	hostname, _ := os.Hostname() // for EHLO and the Message-ID, where any name will do
	m := Mail{Hostname: cmp.Or(hostname, "localhost"), From: r.From, To: []string{r.To}, RealTime: !r.Queue}
	m.Write = func(w io.Writer) error { return r.writeMessage(w, m.Hostname) }
	if m.RealTime {
		m.Sent = func() { fmt.Fprintln(r.Progress, "Waiting for the paging terminal...") }
	}
	return link.Post(ctx, m)
}

// endpoints returns the gateways' addresses in the order to try them. There is at least one, or an error.
func (r *Request) endpoints(ctx context.Context) ([]endpoint, error) {
	if r.Server != "" {
		host, _, err := net.SplitHostPort(r.Server)
		return []endpoint{{host, r.Server}}, err
	}
	domain := r.To[strings.LastIndexByte(r.To, '@')+1:]
	gateways, err := zone.LookUp(ctx, r.NameServer, domain)
	var all []endpoint
	port := strconv.Itoa(r.Port)
	for _, g := range gateways {
		for _, address := range g.Addresses {
			all = append(all, endpoint{g.Name, net.JoinHostPort(address.String(), port)})
		}
		if g.Addresses == nil {
			all = append(all, endpoint{g.Name, net.JoinHostPort(g.Name, port)}) // the system's resolver may know the name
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
	if r.Ack != "" {
		header += "X-Pager-Ack: " + r.Ack + "\n"
	}
	if r.Priority != "" {
		header += "X-Pager-Priority: " + r.Priority + "\n"
	}
	if strings.EqualFold(r.Priority, "high") {
		header += "Importance: high\n" // for a gateway that does not know our own field
	}
	header += "MIME-Version: 1.0\nContent-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n"
	body := quotedprintable.NewWriter(w)
	_, headerErr := io.WriteString(w, header)
	_, bodyErr := io.WriteString(body, r.Text)
	return errors.Join(headerErr, bodyErr, body.Close())
}
