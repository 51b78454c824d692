// Package distill turns a mail into the text of a page. It does no I/O but
// read the mail, and never refuses one for its form.
//
// It reads the MIME and drops what is no part of the
// message: markup, quoted history and sentences that are wholly boilerplate.
// Whatever else a page leaves out, it marks with "...".
package distill

import (
	"crypto/sha256"
	"io"

	"github.com/pagergw/pagergw/internal/compose"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/mailgw/distill/internal/letter"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Mail is the readable content of a message.
type Mail struct {
	letter *letter.Letter
	// sender is the envelope's.
	sender      string
	fingerprint string
}

// Read reads a message to its end, holding only its text, and of a long text
// only so much. sender is the envelope's, if any. Only an error from r is an error.
func Read(r io.Reader, sender string) (*Mail, error) {
	l, err := letter.Read(r, words.MentionsTrouble)
	if err != nil {
		return nil, err
	}
	return &Mail{letter: l, sender: sender, fingerprint: fingerprint(l)}, nil
}

// ReadStart is like [Read], for the start of a message whose rest is lost. Its page is marked as cut.
func ReadStart(start []byte, sender string) *Mail {
	l := letter.ReadStart(start, words.MentionsTrouble)
	return &Mail{letter: l, sender: sender, fingerprint: fingerprint(l)}
}

func fingerprint(l *letter.Letter) string {
	if l.MessageID == "" {
		return ""
	}
	all := make([]byte, 0, 2048)
	add := func(s string) { all = append(append(all, s...), 0) }
	add(l.MessageID)
	add(l.Date)
	add(l.Subject)
	for _, t := range l.Texts {
		add(t.Subject)
		for _, line := range t.Lines {
			add(line.Text)
		}
	}
	sum := sha256.Sum256(all)
	return string(sum[:sha256.Size/2])
}

// A Note says what became of one piece of a mail.
type Note struct {
	Text string
	Kept bool
	Why  string
}

// Page returns the page for a target.
// If the mail must not or cannot be paged, the page's Stop says so.
func (m *Mail) Page(target directory.Target, rules []Rule) paging.Page {
	return m.Composer(rules)(target)
}

// Composer returns [Mail.Page] for many targets: those that get the same text
// share the work. It is for one goroutine.
func (m *Mail) Composer(rules []Rule) func(directory.Target) paging.Page {
	composer, matched := m.prepare(rules)
	return func(target directory.Target) paging.Page {
		return composer.Page(target, matched.For(target.Pager, target.Addresses()...))
	}
}

// Explain is like [Mail.Page], and also says what was kept and dropped, and why.
func (m *Mail) Explain(target directory.Target, rules []Rule) (paging.Page, []Note) {
	composer, matched := m.prepare(rules)
	action := matched.For(target.Pager, target.Addresses()...)
	var notes []Note
	for _, n := range composer.Notes(target, action) {
		notes = append(notes, Note(n))
	}
	return composer.Page(target, action), notes
}

func (m *Mail) prepare(list []Rule) (*compose.Composer, rules.Matched) {
	made := m.InternalMessage()
	return compose.New(made, m.sender), rules.Match(InternalRules(list), rules.Origin{Door: paging.DoorSMTP}, made)
}
