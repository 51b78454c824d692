package distill

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

// content is a mail in ASCII, after the rules' edits.
type content struct {
	sender, subject string
	inReply         bool
	bodies          []body
	files           []string
	action          action
}

type body struct {
	subject string // of a forwarded mail
	pieces  []*piece
	cut     bool
	// wrapped is set if a line may have ended only for want of width.
	wrapped bool
}

// A piece is a line, and later a sentence or a clause, that is kept or dropped whole.
type piece struct {
	text string
	// dropped says why it is no part of the message. That is no cut, and gets no mark.
	dropped reason
	// paragraph rises at each blank line, and block at each forwarded or quoted mail.
	paragraph, block int
	link, quoted     bool
	// isSubject marks the subject of the mail, or of one that it forwards.
	isSubject bool
	// column, if not 0, is the length of a label that only a wide gap parted from its value.
	column int
	// joint is what joined it to the piece before, within one line.
	joint string
	// aside marks a sentence that seems to be about the mail, or its sender, more than the matter.
	aside bool
	// mergedFrom is the first of the pieces that this one stands for, if several.
	mergedFrom *piece
	// Set once the pieces are final.
	facts
}

// A reason says why a piece was dropped.
type reason string

const (
	isStyle       reason = "a style sheet"
	isDecoration  reason = "decoration"
	isLink        reason = "a link"
	isHeader      reason = "a mail header"
	isQuoted      reason = "quoted history"
	isGreeting    reason = "a greeting"
	isSignature   reason = "a signature"
	isBoilerplate reason = "a banner or disclaimer"
	isHeading     reason = "a heading or an empty field"
	isUnticked    reason = "not ticked"
	isRepeat      reason = "repeats the subject"
)

func (m *Mail) content(a action) *content {
	c := &content{
		sender:  a.edit(senderName(m.letter.FromName, cmp.Or(m.letter.FromAddress, m.sender), a)),
		subject: a.edit(fold(m.letter.Subject)), inReply: m.letter.InReply, action: a,
	}
	for _, file := range m.letter.Files {
		c.files = append(c.files, a.edit(text.Fold(file)))
	}
	for _, t := range m.letter.Texts {
		lines := make([]string, len(t.Lines))
		for i, line := range t.Lines {
			lines[i] = fold(line.Text)
		}
		b := body{subject: a.edit(fold(t.Subject)), cut: t.Cut, wrapped: !t.Reflowed}
		all := make([]piece, len(lines))
		paragraph := 0
		for i, line := range a.editLines(lines) {
			if line == "" {
				paragraph++
				continue
			}
			all[i] = piece{text: line, paragraph: paragraph, link: t.Lines[i].Link, quoted: t.Lines[i].Quoted, column: labelColumn(t.Lines[i].Text, line)}
			b.pieces = append(b.pieces, &all[i])
		}
		c.bodies = append(c.bodies, b)
	}
	return c
}

// labelColumn finds the label in a line like "Premises     East Pavilion", which is now folded.
func labelColumn(raw, folded string) int {
	const maxLabel = 24
	label, value, ok := strings.Cut(strings.ReplaceAll(strings.TrimSpace(raw), "\t", "  "), "  ")
	if !ok || len(label) > maxLabel || strings.Contains(strings.TrimSpace(value), "  ") || !strings.HasPrefix(folded, label+" ") ||
		strings.Count(label, " ") > 1 || strings.ContainsFunc(label, func(r rune) bool { return r != ' ' && !isLetter(byte(r)) }) {
		return 0
	}
	return len(label)
}

// asWritten returns the body on one line, or failing that whatever there is.
func (c *content) asWritten() string {
	var words []string
	for _, b := range c.bodies {
		if b.subject != "" {
			words = append(words, b.subject)
		}
		for _, p := range b.pieces {
			words = append(words, p.text)
		}
	}
	all := cmp.Or(strings.Join(words, " "), c.subject, c.lastResort())
	if slices.ContainsFunc(c.bodies, func(b body) bool { return b.cut }) && !slices.Contains(words, text.Mark) {
		all += text.Mark
	}
	return all
}

func (c *content) lastResort() string {
	what := nothingReadable
	if len(c.files) > 0 {
		what = "(attached: " + strings.Join(c.files, ", ") + ")"
	}
	if c.sender == "" {
		return what
	}
	return c.sender + ": " + what
}

// senderName returns the shortest name that tells the reader who it is.
func senderName(name, address string, a action) string {
	const maxName = 40
	// Edited first, since a pattern may need the part that is left out.
	name, address = a.edit(text.Fold(name)), a.edit(text.Fold(address))
	if name == "" || strings.EqualFold(name, address) {
		local, domain, _ := strings.Cut(address, "@")
		labels := strings.Split(domain, ".")
		_, err := netip.ParseAddr(strings.Trim(domain, "[]"))
		switch name = local; {
		case err == nil:
			name = address
		case domain != "" && (len(labels) != 2 || anonymous[strings.ToLower(local)]):
			name += "@" + labels[0] // probably the host
		}
	}
	return text.Cut(name, maxName)
}

// stateSigns are the pictures that may be all that tells good news from bad.
var stateSigns = strings.NewReplacer(
	"✅", " (ok) ", "✔", " (ok) ", "✓", " (ok) ", "❌", " (X) ", "✖", " (X) ", "✗", " (X) ", "✘", " (X) ", "⛔", " (X) ", "🚫", " (X) ",
	"🔴", " (red) ", "🟥", " (red) ", "🟢", " (green) ", "🟩", " (green) ", "🟡", " (yellow) ", "🟠", " (orange) ", "⚠", " (!) ",
)

// fold is [text.Fold], but spells out a state sign on a line that has no word for it.
func fold(line string) string {
	folded := text.Fold(line)
	if folded == line {
		return folded
	}
	good, bad := strings.ContainsAny(line, "✅✔✓🟢🟩"), strings.ContainsAny(line, "❌✖✗✘⛔🚫🔴🟥🟡🟠⚠")
	if !good && !bad {
		return folded
	}
	if f := study(folded); (!good || f.count(recovery) > 0) && (!bad || f.count(trouble)+f.count(caution) > 0) {
		return folded
	}
	return text.Fold(stateSigns.Replace(line))
}
