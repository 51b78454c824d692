// Package snpp is a client for all three levels of the Simple Network Paging
// Protocol (RFC 1861), and for its 1993 draft. It needs only PAGE, MESS and SEND of a carrier.
package snpp

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// A Config describes an account with a carrier. With no Login, none is sent.
type Config struct {
	Login, Password string
}

const (
	replyTimeout = 15 * time.Second
	// sendTimeout is long, because a server may dial a terminal before it answers SEND.
	sendTimeout = 2 * time.Minute
	quitTimeout = time.Second
)

// A call is a session with an SNPP server. It implements [paging.TwoWayCall].
type call struct {
	Config
	conn     net.Conn
	replies  replyReader
	recorder *wire.Recorder
	// used is set once the server may hold part of a transaction.
	used bool
	// over is set after an error, when QUIT is not worth sending.
	over bool
	// pagerPassword is the current page's, and is masked if a reply quotes it.
	pagerPassword string
}

// Open reads the server's greeting on conn, and logs in. The call owns conn; it is closed if Open fails.
func Open(ctx context.Context, conn net.Conn, config Config) (paging.Call, error) {
	c := &call{Config: config, conn: conn, recorder: wire.From(ctx), replies: replyReader{Reader: bufio.NewReader(conn)}}
	got, err := c.exchange(ctx, replyTimeout, "")
	if err == nil && !got.ok() {
		err = fmt.Errorf("the carrier's greeting: %s", got)
	}
	if err == nil {
		err = c.logIn(ctx)
	}
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	return c, nil
}

// logIn sends LOGI, if there is a login and the server may know the command.
func (c *call) logIn(ctx context.Context) error {
	if c.Login == "" || c.replies.draft {
		return nil
	}
	got, err := c.command(ctx, "LOGI", c.Login, c.Password)
	if err != nil {
		return err
	}
	// A level 1 server has no LOGI. After a reset, a server may refuse LOGI because the first login still holds.
	harmless := got.code == codeUnknown || c.used
	if !got.ok() && !harmless {
		return fmt.Errorf("login refused: %s; check the route's login and password", got)
	}
	return nil
}

// command sends one command, and reads the reply. The words are folded to one line, so that no argument can inject a command.
func (c *call) command(ctx context.Context, words ...string) (reply, error) {
	got, err := c.exchange(ctx, replyTimeout, text.Fold(strings.Join(words, " "))+"\r\n")
	if err == nil && got.closing() {
		err = fmt.Errorf("the carrier ended the call: %s", got)
	}
	return got, err
}

// exchange writes request, if there is one, and reads the answer.
func (c *call) exchange(ctx context.Context, limit time.Duration, request string) (reply, error) {
	if ctx.Err() != nil {
		return reply{}, context.Cause(ctx)
	}
	_ = c.conn.SetDeadline(time.Now().Add(limit))
	// A deadline in the past interrupts a blocked read or write.
	stop := context.AfterFunc(ctx, func() { _ = c.conn.SetDeadline(time.Unix(1, 0)) })
	defer stop()
	var got reply
	var err error
	if request != "" {
		_, err = io.WriteString(c.conn, request)
	}
	if err == nil {
		got, err = c.replies.next()
	}
	switch {
	case err == nil:
		got.raw = got.text
		got.text = c.mask(got.raw)
		return got, nil
	case ctx.Err() != nil:
		return got, context.Cause(ctx)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return got, errors.New("no answer from the carrier")
	case errors.Is(err, io.EOF):
		return got, errors.New("the carrier closed the connection")
	}
	return got, errors.New(c.mask(advice.Reword(err).Error()))
}

// mask replaces passwords in text that came from the server.
func (c *call) mask(s string) string {
	for _, secret := range []string{c.Password, c.pagerPassword} {
		if secret != "" {
			s = strings.ReplaceAll(s, secret, "***")
		}
	}
	return s
}

// Close says goodbye, and never fails: every page already has its outcome.
func (c *call) Close() error {
	if !c.over {
		_, _ = c.exchange(context.Background(), quitTimeout, "QUIT\r\n")
	}
	_ = c.conn.Close()
	return nil
}
