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

// Page returns the page for a target, which the sender addressed as recipient.
// If the mail must not or cannot be paged, the page's Stop says so.
func (m *Mail) Page(recipient string, target directory.Target, rules []Rule) paging.Page {
	return m.page(recipient, target, rules, nil)
}

// Explain is like [Mail.Page], and also says what was kept and dropped, and why.
func (m *Mail) Explain(recipient string, target directory.Target, rules []Rule) (paging.Page, []Note) {
	var notes []Note
	return m.page(recipient, target, rules, &notes), notes
}

func (m *Mail) page(recipient string, target directory.Target, rules []Rule, notes *[]Note) paging.Page {
	p := paging.Page{To: target.Pager, Sender: m.sender, Recipient: recipient, Fingerprint: m.fingerprint}
	if m.letter.Urgent {
		p.Priority = paging.High
	}
	action := m.match(rules, recipient, target.Pager, notes)
	if action.priority != nil {
		p.Priority = *action.priority
	}
	if target.Kind == tpcint.Numeric {
		m.numeric(&p, target)
	} else {
		c := m.content(action)
		render := c.renderer(target, action.template, recipient)
		p.Parts = render(0, notes)
		p.LateParts = lateParts(p.Parts, target.MaxChars, render)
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
	digits, err := text.Digits(cmp.Or(strings.TrimSpace(strings.Join(lines, "\n")), m.letter.Subject))
	switch {
	case err != nil:
		p.Stop, p.StopReason = paging.StateFailed, err.Error()
	case len(digits) > target.MaxChars:
		p.Stop, p.StopReason = paging.StateFailed, "there are more digits than the pager takes"
	default:
		p.Parts = []string{digits}
	}
}

// A renderer makes a page's parts, leaving spare characters unused in the first.
type renderer func(spare int, notes *[]Note) []string

func (c *content) renderer(target directory.Target, template Template, recipient string) renderer {
	if template == nil && target.Kind == tpcint.Verbatim {
		body := c.asWritten()
		return func(spare int, notes *[]Note) []string {
			note(notes, text.Cut(body, target.MaxChars*target.MaxParts), true, "sent as written")
			return text.Split(body, target.MaxChars, target.MaxParts, spare)
		}
	}
	if template != nil {
		return func(spare int, notes *[]Note) []string {
			return []string{template.render(c, recipient, target.MaxChars-spare, notes)}
		}
	}
	d := newDraft(c, true)
	return func(spare int, notes *[]Note) []string { return []string{d.page(c, target.MaxChars-spare, notes)} }
}

// lateParts returns the page with room for a time stamp, or nil if a stamp would do harm.
func lateParts(parts []string, limit int, render renderer) []string {
	const minText = 2 * paging.StampLen
	switch {
	case text.IsNumeric(parts[0]): // the pager may show nothing else
		return nil
	case len(parts[0])+paging.StampLen <= limit:
		return parts
	case limit < paging.StampLen+minText:
		return nil
	}
	late := render(paging.StampLen, nil)
	if slices.ContainsFunc(parts, func(part string) bool { return !keepsNumbers(part, late) }) {
		return nil
	}
	return late
}

// keepsNumbers reports whether every callback number in s is somewhere in parts.
func keepsNumbers(s string, parts []string) bool {
	start, end := text.Callback(s)
	if end == 0 {
		return true
	}
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(part, s[start:end]) }) &&
		keepsNumbers(s[:start], parts) && keepsNumbers(s[end:], parts)
}

func note(notes *[]Note, piece string, kept bool, why string) {
	if notes != nil && piece != "" {
		*notes = append(*notes, Note{piece, kept, why})
	}
}
