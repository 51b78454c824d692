package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/app/sendmail"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/internal/send"
	"github.com/spf13/cobra"
)

const sendmailName = "sendmail"

// runAsSendmail reports whether the binary was called as "sendmail", or as "send-mail", which older mail programs use.
func runAsSendmail() bool {
	name := filepath.Base(os.Args[0])
	return name == sendmailName || name == "send-mail"
}

func sendmailCommand(source *configSource) *cobra.Command {
	return &cobra.Command{
		Use: sendmailName + " [FLAGS] [ADDRESS...]", Short: "Queue the mail on standard input, as cron and mail expect", DisableFlagParsing: true,
		Long: `Queue the mail on standard input. The binary does the same when it is linked as "sendmail".

  -t          also page those in To, Cc and Bcc
  -i, -oi     a line with only a dot does not end the mail
  -f ADDRESS  the sender (default: the user, at hostname)
  -F NAME     the sender's name, for a mail with no From
  -N, -R, -V  NOTIFY, RET and ENVID, for notices
  -v          print the gateway's answer

Flags such as -B and the other -o options are taken, and have no effect.
The exit code is 0 if it is queued, 75 if the gateway is down or full, 67 for an unknown recipient and 69 for any other refusal.`,
		RunE: func(cmd *cobra.Command, args []string) error {
			options, err := sendmail.Parse(args)
			if err != nil {
				return exitError{err, exitUsage}
			}
			if options.Help {
				return cmd.Help()
			}
			source.path = cmp.Or(options.Config, source.path)
			site, err := source.locate()
			if err != nil {
				return err
			}
			return queueMail(cmd.Context(), site, options)
		},
	}
}

// queueMail reads a mail from standard input, and posts it to this machine's gateway.
func queueMail(ctx context.Context, site *config.Site, options *sendmail.Options) error {
	if !options.HasSender {
		name := fmt.Sprint("uid", os.Getuid())
		if u, err := user.Current(); err == nil {
			name = u.Username
		}
		options.Sender = name + "@" + site.Hostname
	}
	signal.Reset(os.Interrupt, syscall.SIGTERM) // a cancelled context would not end the wait for input, so let signals kill us
	message, err := sendmail.Read(os.Stdin, options)
	if err != nil {
		return exitError{err, exitNoInput}
	}
	if message.Recipients == nil {
		return exitError{errors.New("there is no recipient: name one, or use -t"), exitUsage}
	}
	mail := send.Mail{Hostname: site.Hostname, From: options.Sender, Write: message.Write}
	mail.FromDSN, mail.ToDSN = options.DSN()
	for _, to := range message.Recipients {
		mail.To = append(mail.To, withoutLocalDomain(to, site))
	}
	answer, err := localLink(ctx, site).Post(ctx, mail)
	if options.Verbose && answer != "" {
		fmt.Println(answer)
	}
	if failure, ok := errors.AsType[*send.Error](err); ok && answer != "" {
		failure.Text += "\nThe other recipients' pages are queued."
	}
	return withExitCode(err)
}

// withoutLocalDomain takes this machine's name off an address, since some programs add it to a name such as "root".
func withoutLocalDomain(address string, site *config.Site) string {
	systemName, _ := os.Hostname()
	localNames := []string{"localhost", site.Hostname, strings.ToLower(systemName)}
	name, domain, _ := strings.Cut(address, "@")
	if slices.Contains(localNames, strings.ToLower(domain)) {
		return name
	}
	return address
}

// localLink leads to this machine's gateway: by its socket for a user who may enter the data folder, or else by its port.
func localLink(ctx context.Context, site *config.Site) send.Link {
	if probe, err := door.DialSocket(ctx, site.MailSocket()); err == nil {
		_ = probe.Close()
		return send.Link{Address: site.MailSocket(), Socket: true}
	}
	return send.Link{Address: dialAddress(site.SMTPListen[0]), TLS: send.Off, DownHint: startTheGateway}
}
