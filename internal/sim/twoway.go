package sim

import (
	"slices"
	"strconv"
	"strings"
	"time"
)

// A step is how far a two-way page has got.
type step int

const (
	queued step = iota
	delivered
	read
	answered
	expired
)

// An exchange is a two-way page as the carrier keeps it.
type exchange struct {
	pager string
	// reply is the kind of answer wanted, or "". choices holds "CODE TEXT".
	reply   string
	choices []string
	ackRead bool

	step     step
	answer   string
	sequence int
	at       time.Time
	killed   bool
}

// A tag is a page's place among the exchanges, plus firstTag. Its pass code follows from it.
const firstTag = 321

func passCode(tag int) string { return strconv.Itoa(70000 + 7*tag) }

// begin keeps a two-way page, and returns its tag.
func (c *Carrier) begin(e exchange) int {
	if e.at, e.sequence = time.Now(), 1; !slices.Contains(c.Offline, e.pager) {
		e.step = delivered
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.exchanges = append(c.exchanges, &e)
	return firstTag + len(c.exchanges) - 1
}

// exchange returns where a page stands. AutoAnswer is given here, when it is first asked for in time.
func (c *Carrier) exchange(tag int) (exchange, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.polls++
	if tag -= firstTag; tag < 0 || tag >= len(c.exchanges) || c.exchanges[tag].killed {
		return exchange{}, false
	}
	e := c.exchanges[tag]
	if c.AutoAnswer != "" && e.step == delivered && time.Since(e.at) >= c.AnswerAfter {
		e.move(answered, c.AutoAnswer)
	}
	return *e, true
}

// move takes no step that the sender did not ask to hear of.
func (e *exchange) move(to step, answer string) {
	if to == answered && e.reply == "" {
		to = read
	}
	if to != read || e.ackRead {
		e.step, e.answer, e.sequence, e.at = to, answer, e.sequence+1, time.Now()
	}
}

// choice returns the one that the answer picks, by its code or its text.
func (e exchange) choice() (code, text string, ok bool) {
	for _, choice := range e.choices {
		if code, text, _ = strings.Cut(choice, " "); strings.EqualFold(e.answer, code) || strings.EqualFold(e.answer, text) {
			return code, text, true
		}
	}
	return "", "", false
}

func (c *Carrier) moveLatest(pager string, to step, answer string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, e := range slices.Backward(c.exchanges) {
		if e.pager == pager {
			e.move(to, answer)
			return
		}
	}
}

// Read has a pager's owner read its latest two-way page.
func (c *Carrier) Read(pager string) { c.moveLatest(pager, read, "") }

// Answer has them answer it.
func (c *Carrier) Answer(pager, text string) { c.moveLatest(pager, answered, text) }

// Expire has the carrier give it up.
func (c *Carrier) Expire(pager string) { c.moveLatest(pager, expired, "") }

// Polls returns how often a page's status has been asked for.
func (c *Carrier) Polls() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.polls
}
