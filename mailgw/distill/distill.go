// Package distill turns a mail into the text of a page. It does no I/O but
// read the mail, and never refuses one for its form.
package distill

import (
	"cmp"
	"crypto/sha256"
	"io"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/mailgw/distill/internal/letter"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// nothingReadable is the page for a mail with no sender, subject or text.
const nothingReadable = "(empty message)"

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
	l, err := letter.Read(r, mentionsTrouble)
	if err != nil {
		return nil, err
	}
	return &Mail{letter: l, sender: sender, fingerprint: fingerprint(l)}, nil
}

// ReadStart is like [Read], for the start of a message whose rest is lost. Its page is marked as cut.
func ReadStart(start []byte, sender string) *Mail {
	l := letter.ReadStart(start, mentionsTrouble)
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
	return m.page(target, rules, nil, map[fitting][]string{})
}

// Composer returns [Mail.Page] for many targets: those that get the same text
// share the work. It is for one goroutine.
func (m *Mail) Composer(rules []Rule) func(directory.Target) paging.Page {
	made := map[fitting][]string{}
	return func(target directory.Target) paging.Page { return m.page(target, rules, nil, made) }
}

// A fitting is all that the text of a mail's page depends on.
type fitting struct {
	rules, recipient          string
	kind                      tpcint.Kind
	maxChars, maxParts, spare int
}

// Explain is like [Mail.Page], and also says what was kept and dropped, and why.
func (m *Mail) Explain(target directory.Target, rules []Rule) (paging.Page, []Note) {
	var notes []Note
	return m.page(target, rules, &notes, map[fitting][]string{}), notes
}

func (m *Mail) page(target directory.Target, rules []Rule, notes *[]Note, made map[fitting][]string) paging.Page {
	p := paging.Page{To: target.Pager, Sender: m.sender, Recipient: target.Recipient, Fingerprint: m.fingerprint}
	if m.letter.Urgent {
		p.Priority = paging.High
	}
	action := m.match(rules, target.Recipient, target.Pager, notes)
	if action.priority != nil {
		p.Priority = *action.priority
	}
	if target.TwoWay {
		p.Ask = m.ask(action)
	}
	if target.Kind == tpcint.Numeric {
		m.numeric(&p, target)
	} else {
		key := fitting{rules: action.rules, kind: target.Kind, maxChars: target.MaxChars, maxParts: target.MaxParts}
		if action.template != nil {
			key.recipient = target.Recipient
		}
		var render renderer
		p.Parts, p.LateParts = target.Fit(func(spare int) []string {
			if key.spare = spare; made[key] == nil {
				if render == nil {
					render = m.content(action).renderer(target, action.template)
				}
				made[key], notes = render(spare, notes), nil // only the first is the page
			}
			return slices.Clone(made[key])
		})
	}
	if why := cmp.Or(action.dropped, m.automatic()); why != "" {
		p.Stop, p.StopReason = paging.StateSuppressed, why
	}
	return p
}

// automatic says why nobody is to be woken by this mail, if that is so.
func (m *Mail) automatic() string {
	switch {
	case m.letter.Report:
		return "a bounce or receipt is not paged"
	case m.letter.Copy:
		return "the mailbox copy of a page is not paged again"
	case m.letter.AutoReply:
		return "an automatic reply is not paged"
	}
	return ""
}

func (m *Mail) numeric(p *paging.Page, target directory.Target) {
	var lines []string
	for _, t := range m.letter.Texts {
		for _, line := range t.Lines {
			lines = append(lines, line.Text)
		}
	}
	target.FitDigits(p, cmp.Or(strings.TrimSpace(strings.Join(lines, "\n")), m.letter.Subject))
}

// A renderer makes a page's parts, leaving spare characters unused in the first.
type renderer func(spare int, notes *[]Note) []string

func (c *content) renderer(target directory.Target, template Template) renderer {
	if template == nil && target.Kind == tpcint.Verbatim {
		body := c.asWritten()
		return func(spare int, notes *[]Note) []string {
			note(notes, text.Cut(body, target.MaxChars*target.MaxParts), true, "sent as written")
			return text.Split(body, target.MaxChars, target.MaxParts, spare)
		}
	}
	if template != nil {
		return func(spare int, notes *[]Note) []string {
			return []string{template.render(c, target.Recipient, target.MaxChars-spare, notes)}
		}
	}
	d := newDraft(c, true)
	return func(spare int, notes *[]Note) []string { return []string{d.page(c, target.MaxChars-spare, notes)} }
}

func note(notes *[]Note, piece string, kept bool, why string) {
	if notes != nil && piece != "" {
		*notes = append(*notes, Note{piece, kept, why})
	}
}
