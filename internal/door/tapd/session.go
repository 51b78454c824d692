package tapd

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
)

// hangUpAfter is how long a connection stays open after a logoff, for a client that logs on again at once.
const hangUpAfter = 2 * time.Second

var errHungUp = errors.New("the terminal hung up")

// A session is one client's link. It has no logged-off state, since a cable cannot tell when either end restarts.
type session struct {
	server *Server
	link   io.ReadWriter
	client *access.Client
	// sender is the name under which its pages go on record.
	sender string
	// canHangUp is set if the client made the connection.
	canHangUp bool
	// gauge is nil unless the link is an input.
	gauge *door.NoiseGauge

	frames <-chan frame
	// early holds the frames that came while a page was being stored or sent.
	early []frame
	// hangUpDue is set while the client is logged off.
	hangUpDue <-chan time.Time

	hasParity, sendsChecksums bool
	// partial is the page whose last block has yet to come.
	partial transaction
	// latest is the page that was answered last, unless the client has since shown that it heard the answer.
	latest *answeredPage
}

// run answers the client until the link or ctx ends, and returns why it stopped.
func (s *session) run(ctx context.Context) error {
	reading, stopReading := context.WithCancel(context.Background())
	defer stopReading()
	s.frames = readFrames(reading, s.link, s.gauge)
	defer s.dropPartial()
	for {
		f, err := s.next(ctx)
		if err != nil {
			return err
		}
		err = s.obey(f)
		// A client that only writes closes before it has been answered. What it sent is still to be paged.
		hasMoreToRead := f.kind != linkEnd && isClosedByPeer(err)
		if err != nil && !hasMoreToRead {
			return err
		}
	}
}

func (s *session) next(ctx context.Context) (frame, error) {
	if ctx.Err() != nil {
		return frame{}, ctx.Err()
	}
	if len(s.early) > 0 {
		f := s.early[0]
		s.early = s.early[1:]
		return f, nil
	}
	select {
	case f := <-s.frames:
		return f, nil
	case <-s.hangUpDue:
		return frame{}, errHungUp
	case <-ctx.Done():
		return frame{}, ctx.Err()
	}
}

func (s *session) obey(f frame) error {
	s.hangUpDue = nil
	switch f.kind {
	case linkEnd:
		return f.err
	case brokenOff:
		s.logGarbled("a block broke off")
		s.gauge.NoteNoise(len(f.text))
		return nil // a NAK that nobody waits for could be taken for the answer to the next block
	default:
	}
	s.hasParity = f.hasParity
	switch f.kind {
	case wakeUp:
		return s.prompt(string(f.text))
	case logon:
		return s.logOn(f)
	case logoff:
		return s.logOff(f)
	default:
		return s.takeBlock(f)
	}
}

// prompt answers a CR, even from a client that was logged on: it may have restarted.
func (s *session) prompt(line string) error {
	word, _, _ := strings.Cut(line, " ")
	if s.canHangUp && door.IsWebRequest(word) {
		return errHungUp
	}
	return write(s.link, prompt, s.hasParity)
}

// logOn takes any class of device, and any password.
func (s *session) logOn(f frame) error {
	if !f.isPagingLogon() {
		s.logGarbled("the logon does not start with PG")
		s.gauge.NoteNoise(len(f.text))
		return s.say(badLogon)
	}
	s.gauge.NoteMessage()
	s.dropPartial()
	s.latest = nil
	return write(s.link, loggedOn.String()+goAhead, s.hasParity)
}

func (s *session) logOff(f frame) error {
	s.noteLogoff(f)
	s.dropPartial()
	s.latest = nil
	if s.canHangUp {
		s.hangUpDue = time.After(hangUpAfter)
	}
	return s.say(goodbye)
}

func (s *session) say(r reply) error { return write(s.link, r.String(), s.hasParity) }

func (s *session) logGarbled(why string) {
	in := s.server.config.Load().Intake
	in.Access.Refuse(in.Log, s.client, access.Garbled, "TAP input not understood", slog.String("reason", why), slog.String("from", s.sender))
}
