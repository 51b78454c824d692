package distill

import (
	"regexp"
	"slices"
	"strings"
)

// A relation is what a mail is to an earlier one.
type relation int

const (
	original relation = iota
	reply
	forward
)

// cleanSubject drops the tags that mail systems add, and says what the prefix meant.
func cleanSubject(subject string) (string, relation) {
	rel := original
	for {
		subject = strings.TrimLeft(subject, " ")
		end := strings.IndexAny(subject[:min(len(subject), len("[external sender]"))], ":])")
		if end < 0 {
			break
		}
		tag := strings.ToLower(subject[:end])
		switch word := strings.TrimSpace(tag); {
		case subject[end] == ':' && replyPrefixes[word]:
			if rel == original {
				rel = reply
			}
		case subject[end] == ':' && forwardPrefixes[word]:
			if rel == original {
				rel = forward
			}
		case !slices.Contains(externalTags, strings.TrimLeft(tag, "[(")):
			return withPrefix(subject, rel), rel
		}
		subject = subject[end+1:]
	}
	return withPrefix(subject, rel), rel
}

var externalTags = list(`external, ext, extern, externe, externo, external email, external sender`)

// withPrefix keeps "Re:", without which an answer would read as a new alert.
func withPrefix(subject string, rel relation) string {
	if subject = undecorate(withoutLinks(subject, true)); rel == reply && subject != "" {
		return "Re: " + subject
	}
	return subject
}

// A historian goes down a body, telling a reply's history from a forward's text.
type historian struct {
	lines    []*piece
	relation relation
	block    int
	// own is set once there is text of the mail's own. A reply without any passes on what it quotes.
	own bool
	// unquote is how many levels of ">" belong to a forward.
	unquote    int
	attributed bool
}

func dropHistory(lines []*piece, rel relation) {
	// HTML's quotes borrow the mark of plain text's, and give it back: left on, it would read as "more than".
	for _, p := range lines {
		if p.quoted {
			p.text = "> " + p.text
			defer func() { p.text = strings.TrimPrefix(p.text, "> ") }()
		}
	}
	h := &historian{lines: lines, relation: rel}
	for i := 0; i < len(lines); i++ {
		p := lines[i]
		p.block = h.block
		if p.dropped != "" {
			continue
		}
		p.text = h.unquoted(p.text)
		if n, forwarded := h.separator(i); n > 0 {
			if !forwarded && h.relation == reply && h.own {
				drop(lines[i:], isQuoted)
				return
			}
			i += h.enterForward(i, n) - 1
		} else if n := h.attribution(i); n > 0 {
			h.afterAttribution(i, n)
			i += n - 1
		} else if h.isQuote(p.text) {
			h.quote(i)
		} else {
			h.own = h.own || strings.ContainsFunc(p.text, func(r rune) bool { return isAlnum(byte(r)) })
		}
	}
}

func drop(pieces []*piece, why reason) {
	for _, p := range pieces {
		if p.dropped == "" {
			p.dropped = why
		}
	}
}

func (h *historian) unquoted(line string) string {
	for range h.unquote {
		if len(line) > 1 && isDigit(line[1]) {
			break
		}
		if rest, ok := strings.CutPrefix(line, ">"); ok {
			line = strings.TrimLeft(rest, " ")
		}
	}
	return line
}

// isQuote tells a quoted line from a reading such as "> 200".
func (h *historian) isQuote(line string) bool {
	rest, marked := strings.CutPrefix(line, ">")
	if !marked {
		return false
	}
	if rest != "" && (isDigit(rest[0]) || rest[0] == '=') {
		return false
	}
	return h.attributed || h.relation != original && !startsWithDigit(strings.TrimSpace(rest))
}

func startsWithDigit(s string) bool { return s != "" && isDigit(s[0]) }

func (h *historian) quote(i int) {
	if h.relation == forward && h.unquote == 0 || !h.own && !h.answeredBelow(i) {
		h.unquote++
		h.block++
		h.lines[i].text, h.lines[i].block = h.unquoted(h.lines[i].text), h.block
		h.own = true
		return
	}
	h.lines[i].dropped = isQuoted
}

// answeredBelow reports whether a line that is no quote, and no signature, comes after line i.
func (h *historian) answeredBelow(i int) bool {
	next := slices.IndexFunc(h.lines[i:], func(p *piece) bool { return !strings.HasPrefix(p.text, ">") })
	h.own = next >= 0 && h.lines[i+next].text != "--"
	return h.own
}

// attribution returns how many lines at i say "On Tuesday, Dana wrote:", or 0.
func (h *historian) attribution(i int) int {
	for n := 1; n <= 2 && i+n <= len(h.lines); n++ {
		last := h.lines[i+n-1].text
		if !strings.HasSuffix(last, ":") {
			continue
		}
		joined := strings.ToLower(h.lines[i].text + " " + last)
		opens := slices.Contains([]string{"on", "am", "le", "el", "il"}, firstWord(joined)) && hasDigit(joined)
		quoteFollows := i+n < len(h.lines) && strings.HasPrefix(h.lines[i+n].text, ">")
		if containsAny(joined, attributions) && (opens && (quoteFollows || h.relation != original) || n == 1 && quoteFollows) ||
			quoteFollows && h.relation == reply && isDated(h.lines[i].text) && h.lines[i].paragraph == h.lines[i+n-1].paragraph {
			return n
		}
	}
	return 0
}

// isDated reports whether a line has both a time of day and a year, as an attribution has in any language.
func isDated(line string) bool { return timeOfDay.MatchString(line) && year.MatchString(line) }

var (
	timeOfDay = regexp.MustCompile(`\d:\d\d`)
	year      = regexp.MustCompile(`\b20\d\d\b`)
)

func (h *historian) afterAttribution(i, n int) {
	drop(h.lines[i:i+n], isQuoted)
	h.attributed = true
	h.block++
	if rest := h.lines[i+n:]; len(rest) > 0 && !strings.HasPrefix(rest[0].text, ">") && h.relation == reply && h.own {
		drop(rest, isQuoted)
	}
}

// separator returns how many lines at i introduce another mail, and whether they call it a forward.
func (h *historian) separator(i int) (n int, forwarded bool) {
	const maxMarker = 70
	if line := h.lines[i].text; len(line) <= maxMarker && strings.ContainsAny(line, "-:") {
		line = strings.ToLower(line)
		marked := strings.HasSuffix(line, "-") || strings.HasSuffix(line, ":")
		if forwarded = containsAny(line, forwardMarkers); marked && (forwarded || containsAny(line, originalMarkers)) {
			n, _ = h.headerBlock(i + 1)
			return 1 + n, forwarded
		}
	}
	if n, complete := h.headerBlock(i); complete {
		return n, false
	}
	return 0, false
}

// headerBlock returns how many lines at i are a mail's header, and whether nothing else looks like that.
func (h *historian) headerBlock(i int) (n int, complete bool) {
	const maxLines = 12
	var from, subject, dated, address bool
	for j := i; j < min(i+maxLines, len(h.lines)); j++ {
		line := strings.TrimLeft(h.lines[j].text, "> ")
		field := fieldOf(line)
		if !fromFields[field] && !subjectFields[field] && !dateFields[field] && !routingFields[field] {
			if j == i || !strings.Contains(line, "@") || h.lines[j].paragraph != h.lines[j-1].paragraph || subject {
				break // not even a wrapped list of addresses
			}
		}
		if subject && dated && from && h.lines[j].paragraph != h.lines[j-1].paragraph {
			break
		}
		from, subject, dated = from || fromFields[field], subject || subjectFields[field], dated || dateFields[field]
		address, n = address || strings.Contains(line, "@"), j-i+1
	}
	return n, from && subject && dated && (address || h.relation != original)
}

func fieldOf(line string) string {
	const longest = len("*organization* :")
	end := strings.IndexByte(line[:min(len(line), longest)], ':')
	return strings.TrimSuffix(strings.ToLower(strings.Trim(line[:max(end, 0)], "* ")), " el")
}

// enterForward drops the n lines at i, but for the subject, and returns n.
func (h *historian) enterForward(i, n int) int {
	h.block++
	h.relation, h.own, h.attributed = forward, false, false
	if last := h.lines[i+n-1]; n > 1 && strings.HasPrefix(h.unquoted(last.text), ">") {
		h.unquote++
	}
	for _, p := range h.lines[i : i+n] {
		p.block, p.dropped = h.block, isHeader
		if line := strings.TrimLeft(p.text, "> "); subjectFields[fieldOf(line)] {
			_, subject, _ := strings.Cut(line, ":")
			p.text, h.relation = cleanSubject(strings.TrimLeft(subject, "*"))
			p.dropped, p.isSubject = "", true
		}
	}
	return n
}

func containsAny(s string, phrases []string) bool {
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(s, phrase) })
}
