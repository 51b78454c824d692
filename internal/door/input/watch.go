package input

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/pagergw/pagergw/internal/door/lines"
	"github.com/pagergw/pagergw/internal/ledger"
)

// This file tells an operator of an input's trouble, if that lasts.

const (
	// looksPerWait is how often an input is looked at within its DownAfter.
	looksPerWait = 30
	// steadyShare is the part of DownAfter for which an input must work before it counts as back: a third.
	steadyShare = 3
	// lossNewsPause keeps news of lost messages from becoming a storm of its own.
	lossNewsPause = 10 * time.Minute
)

// A watcher decides what an operator is told of one input.
type watcher struct {
	name     string
	operator Operator
	// inTrouble adds up the trouble since the input was last steady, so that one which keeps dropping counts as down.
	inTrouble, working time.Duration
	// told is the gravest trouble that the operator has been told of, until the news that it is over.
	told ledger.InputTrouble
	// toldAt is zero if that was before a restart.
	toldAt time.Time
	// wasNoisy is set if the input sent only noise at the last look.
	wasNoisy bool

	toldLost, toldUnreached int
	toldOfLossAt            time.Time
}

// A look is how an input fares at one moment.
type look struct {
	trouble ledger.InputTrouble
	why     string
	// lastMessage is when its door last understood anything.
	lastMessage time.Time
}

// watch tells of the input's troubles until ctx ends.
func (in *input) watch(ctx context.Context, operator Operator) {
	w := watcher{name: in.setup.Load().Name, operator: operator}
	hasRecalled := false
	for {
		current := in.setup.Load()
		pause := min(time.Second, current.DownAfter/looksPerWait)
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
		if !hasRecalled {
			known, err := operator.Knows(w.name)
			w.told, hasRecalled = max(w.told, known), err == nil
		}
		described, trouble := in.describe()
		if described.State == ledger.Untried {
			continue // a device server that has yet to answer is not back
		}
		w.lookAtNoise(current.intake.Log, trouble == ledger.InputIsNoisy)
		w.lookAtTrouble(look{trouble, described.LastError, in.noise.Reading().LastMessage}, pause, current.DownAfter)
		w.lookAtLosses(current.intake.Log, in.linesState())
	}
}

func (w *watcher) lookAtNoise(log *slog.Logger, isNoisy bool) {
	if isNoisy && !w.wasNoisy {
		log.Error("an input sends only noise; check its speed and format", "input", w.name)
	}
	w.wasNoisy = isNoisy
}

func (w *watcher) lookAtTrouble(now look, elapsed, downAfter time.Duration) {
	if now.trouble != ledger.InputWorks {
		w.inTrouble, w.working = w.inTrouble+elapsed, 0
		if w.inTrouble >= downAfter && now.trouble > w.told {
			w.tell(troubleNews(w.name, now))
		}
		return
	}
	w.working += elapsed
	if w.working < downAfter/steadyShare {
		return
	}
	w.inTrouble = 0
	// A port at the wrong speed is quiet between alarms, so only a message shows that the noise is over.
	isInDoubt := w.told == ledger.InputIsNoisy && !now.lastMessage.After(w.toldAt)
	if w.told != ledger.InputWorks && !isInDoubt {
		subject := fmt.Sprintf("Input %s is back", w.name)
		w.tell(News{Subject: subject, Text: subject + ".", IsGood: true})
	}
}

// tell reports whether the operator has been told.
func (w *watcher) tell(news News) bool {
	err := w.operator.Tell(w.name, news)
	if err == nil {
		w.told, w.toldAt = news.Trouble, time.Now()
	}
	return err == nil
}

func troubleNews(name string, now look) News {
	news := News{Trouble: now.trouble}
	switch now.trouble {
	case ledger.InputIsDown:
		news.Subject = fmt.Sprintf("Input %s is down", name)
		news.Text = fmt.Sprintf("%s, so its alarms are not arriving: %s", news.Subject, now.why)
	case ledger.InputIsNoisy:
		news.Subject = fmt.Sprintf("Input %s sends only noise", name)
		news.Text = news.Subject + ", which may have been an alarm. Check the equipment, and the port's speed and format."
	default:
		news.Subject = fmt.Sprintf("Input %s cannot page", name)
		news.Text = fmt.Sprintf("%s, since %s. Its messages are waiting.", news.Subject, now.why)
	}
	return news
}

// lookAtLosses tells of messages that paged nobody. It waits until the door can store again, when the count is whole.
func (w *watcher) lookAtLosses(log *slog.Logger, state lines.State) {
	lost, unreached := state.Lost-w.toldLost, state.Unreached-w.toldUnreached
	isTooSoon := !w.toldOfLossAt.IsZero() && time.Since(w.toldOfLossAt) < lossNewsPause
	if lost+unreached == 0 || state.Blocked != "" || isTooSoon {
		return
	}
	news := News{Subject: fmt.Sprintf("Input %s had messages that paged nobody", w.name), Trouble: w.told}
	news.Text = news.Subject + "."
	if lost > 0 {
		news.Text += fmt.Sprintf(" %d could not be stored: check the panel's own log.", lost)
	}
	if unreached > 0 {
		news.Text += fmt.Sprintf(" %d came with nobody on duty: see the failed pages.", unreached)
	}
	if !w.tell(news) {
		return
	}
	log.Error("an input had messages that paged nobody", "input", w.name, "not_stored", lost, "nobody_on_duty", unreached)
	w.toldLost, w.toldUnreached, w.toldOfLossAt = state.Lost, state.Unreached, time.Now()
}
