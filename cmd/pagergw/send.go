package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/send"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/spf13/cobra"
)

const passwordVariable = "PAGERGW_PASSWORD"

// startTheGateway is the advice for when nothing listens on the port that the config gives.
const startTheGateway = `the gateway is not running; start it with "systemctl start pagergw" or "pagergw serve"`

func sendCommand(source *configSource) *cobra.Command {
	r := &send.Request{Progress: os.Stderr}
	var authorities string
	cmd := &cobra.Command{
		Use: "send ADDRESS [TEXT...]", Short: "Send a page now, and print the carrier's answer", Args: takes(1, math.MaxInt),
		Long: "Send a page now, and print the carrier's answer. With no TEXT, it is read from standard input.\n\n" +
			"The gateway is found by the MX records of the address. For a name with no domain, it is the one in the config.\n" +
			"The exit code is 0 if the page went, 75 to try later, 67 for an unknown pager and 69 for any other refusal.",
		Example: "  pagergw send dana \"Come to bay 7\"\n  pagergw send dana \"Freezer 2 is warm\" --queue --priority high",
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := completeRequest(r, args, authorities); err != nil {
				return exitError{err, exitUsage}
			}
			if r.Server == "" && !strings.Contains(r.To, "@") {
				site, err := source.locate()
				if err != nil {
					return err
				}
				r.Server, r.DownHint = dialAddress(site.SMTPListen[0]), startTheGateway
				// The gateway's certificate is for its name, so it would not verify at a loopback address.
				host, _, _ := net.SplitHostPort(r.Server)
				wantsTLS := r.User != "" || r.Roots != nil || r.RequireTLS
				if net.ParseIP(host).IsLoopback() && !wantsTLS {
					r.NoTLS = true
				}
			}
			answer, err := r.Do(cmd.Context())
			if err == nil {
				fmt.Println(answer)
			}
			return withExitCode(err)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&r.Server, "server", "", "the gateway's `HOST:PORT`, in place of the DNS")
	flags.StringVar(&r.NameServer, "resolver", "", "the name server's `HOST[:PORT]` (default: the system's)")
	flags.IntVar(&r.Port, "port", 25, "the `PORT` of the gateways that the DNS names")
	flags.BoolVar(&r.Queue, "queue", false, "use MAIL: the gateway queues the page, and does not wait for the carrier")
	flags.StringVar(&r.From, "from", "", "the sender's `ADDRESS` (default: none)")
	flags.StringVar(&r.Subject, "subject", "", "the `TEXT` of the mail's subject")
	flags.StringVar(&r.Ack, "ack", "", "page the fallback unless somebody acknowledges within this `TIME`, like 5m")
	flags.StringVar(&r.Priority, "priority", "", "the page's `LEVEL` in the queue: high, normal or low (default: normal)")
	flags.StringVar(&r.User, "user", "", "log in as `NAME`, with the password in $"+passwordVariable)
	flags.StringVar(&authorities, "tls-ca", "", "trust the authorities in this PEM `FILE`, in place of the system's")
	flags.BoolVar(&r.RequireTLS, "require-tls", false, "fail unless the gateway offers STARTTLS")
	flags.BoolVar(&r.NoTLS, "no-tls", false, "do not use STARTTLS, even if it is offered")
	cmd.MarkFlagsMutuallyExclusive("require-tls", "no-tls")
	return cmd
}

// withExitCode gives a mail server's refusal its code from sysexits.h.
func withExitCode(err error) error {
	failure, ok := errors.AsType[*send.Error](err)
	if !ok {
		return err
	}
	codes := map[send.Verdict]int{send.TryLater: exitTryLater, send.NoSuchPager: exitNoUser, send.Refused: exitRefused}
	return exitError{err, codes[failure.Verdict]}
}

// completeRequest adds the address, the text, the password and the authorities to a request, and checks it.
func completeRequest(r *send.Request, args []string, authorities string) (err error) {
	r.To = args[0]
	r.Text = strings.Join(args[1:], " ")
	r.Password = os.Getenv(passwordVariable)
	r.Server = withPort(r.Server, fmt.Sprint(r.Port))
	r.NameServer = withPort(r.NameServer, "53")
	if r.Ack != "" {
		_, err = ack.ParseWithin(r.Ack)
		if err != nil {
			return fmt.Errorf("--ack: %w", err)
		}
		r.Ack = strings.Join(strings.Fields(r.Ack), "")
	}
	if r.Priority != "" {
		_, err = message.ParsePriority(r.Priority)
		if err != nil {
			return fmt.Errorf("--priority: %w", err)
		}
	}
	if len(args) == 1 {
		text, err := io.ReadAll(os.Stdin)
		if err != nil {
			return err
		}
		r.Text = string(text)
	}
	switch {
	case r.To == "" || strings.ContainsAny(r.To+r.From, "\r\n<>"):
		return errors.New("write an address on one line, with no < or > around it")
	case strings.TrimSpace(r.Text+r.Subject) == "":
		return errors.New("there is no text to send; give it after the address, or on standard input")
	case r.User != "" && r.Password == "":
		return errors.New("--user needs the password in $" + passwordVariable)
	case authorities != "":
		r.Roots, err = setting.ReadRoots(authorities)
	}
	return err
}

// withPort adds a default port to an address that has none. An empty address stays empty.
func withPort(address, port string) string {
	if _, _, err := net.SplitHostPort(address); address == "" || err == nil {
		return address
	}
	return net.JoinHostPort(strings.Trim(address, "[]"), port)
}

// dialAddress turns an address to listen on into one to connect to.
func dialAddress(listen string) string {
	host, port, _ := net.SplitHostPort(listen) // the config has checked it
	if ip := net.ParseIP(host); ip != nil && ip.IsUnspecified() {
		host = ""
	}
	return net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port)
}

// protectNegativeNumbers keeps the "-5" of "send dana Temp is -5" from being taken for a flag,
// by putting a space before it. The gateway collapses that space when it folds the text.
func protectNegativeNumbers(args []string) []string {
	if !slices.Contains(args, "send") {
		return args
	}
	args = slices.Clone(args)
	for i, arg := range args {
		if len(arg) > 1 && arg[0] == '-' && strings.IndexByte(".0123456789", arg[1]) >= 0 {
			args[i] = " " + arg
		}
	}
	return args
}
