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

// A twoWayPage is what the carrier keeps of a page whose sender may ask after it.
type twoWayPage struct {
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

// A page's tag is its index in twoWayPages, plus firstTag. Its pass code is worked out from the tag.
const firstTag = 321

func passCode(tag int) string { return strconv.Itoa(70000 + 7*tag) }

// track keeps a two-way page, and returns its tag.
func (c *Carrier) track(page twoWayPage) int {
	page.at, page.sequence = time.Now(), 1
	if !slices.Contains(c.Offline, page.pager) {
		page.step = delivered
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.twoWayPages = append(c.twoWayPages, &page)
	return firstTag + len(c.twoWayPages) - 1
}

// poll returns the page with this tag. The first poll after AnswerAfter gives the page its AutoAnswer.
func (c *Carrier) poll(tag int) (twoWayPage, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	index := tag - firstTag
	if index < 0 || index >= len(c.twoWayPages) || c.twoWayPages[index].killed {
		return twoWayPage{}, false
	}
	page := c.twoWayPages[index]
	if c.AutoAnswer != "" && page.step == delivered && time.Since(page.at) >= c.AnswerAfter {
		page.move(answered, c.AutoAnswer)
	}
	return *page, true
}

// move advances the page, but only to a step that its sender asked to hear of.
func (page *twoWayPage) move(to step, answer string) {
	if to == answered && page.reply == "" {
		to = read
	}
	if to == read && !page.ackRead {
		return
	}
	page.step, page.answer = to, answer
	page.sequence++
	page.at = time.Now()
}

// choice returns the offered choice that the answer picks, by its code or its text.
func (page twoWayPage) choice() (code, text string, ok bool) {
	for _, choice := range page.choices {
		code, text, _ = strings.Cut(choice, " ")
		if strings.EqualFold(page.answer, code) || strings.EqualFold(page.answer, text) {
			return code, text, true
		}
	}
	return "", "", false
}

func (c *Carrier) moveLatest(pager string, to step, answer string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, page := range slices.Backward(c.twoWayPages) {
		if page.pager == pager {
			page.move(to, answer)
			return
		}
	}
}

// Read has a pager's owner read its latest two-way page.
func (c *Carrier) Read(pager string) { c.moveLatest(pager, read, "") }

// Answer has a pager's owner answer its latest two-way page.
func (c *Carrier) Answer(pager, text string) { c.moveLatest(pager, answered, text) }

// Expire has the carrier give up on a pager's latest two-way page.
func (c *Carrier) Expire(pager string) { c.moveLatest(pager, expired, "") }
