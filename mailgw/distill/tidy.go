package distill

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

var styleSheet = regexp.MustCompile(`(?i)(?:@media[^{\n]*\{\s*)?` +
	`(?:(?:\B[.#@][a-z_][\w-]*|\*|\b(?:html|body|table|td|th|tr|p|a|div|span|img|h[1-6]|ul|ol|li|pre)\b)(?:[.#:\[][^\s{,]*)?[\s,>+]*)*` +
	`\{[^{}]*\b(?:font|color|margin|padding|border|background|width|height|text-|line-|display|mso-)[\w-]*\s*:[^{}]*\}`)

// dropStyles drops the style rules that a sender left when it stripped its own tags.
func dropStyles(lines []*piece) {
	if !slices.ContainsFunc(lines, func(p *piece) bool { return strings.Contains(p.text, "{") }) {
		return
	}
	for i, rest := range replaceAcross(textsOf(lines), styleSheet, " ") {
		if rest == "" {
			lines[i].dropped = isStyle
		} else {
			lines[i].text = rest
		}
	}
}

var (
	ruling = regexp.MustCompile(`[*=_#~]{3,}|-{3,}(?:$|[^\d.>-])|\B\*\*|\*\*\B|(?:\+?-{2,}\+)+|\|-{2,}`)
	leader = regexp.MustCompile(` ?\.{4,}(?: ?:)? ?| :(?: |$)`)
)

// undecorate drops rules, bullets and frames, but no sign of a number.
func undecorate(line string) string {
	if strings.Contains(line, "--") || strings.ContainsAny(line, "*=_#~") && hasRun(line) {
		line = text.Fold(ruling.ReplaceAllStringFunc(line, func(run string) string {
			if last := run[len(run)-1:]; run[0] == '-' && last != "-" && last != "+" {
				return " " + last
			}
			return " "
		}))
	}
	if strings.Contains(line, " :") || strings.Contains(line, "....") {
		if at := leader.FindStringIndex(line); at != nil && at[0] > 0 && (at[1] < len(line) || strings.HasSuffix(line, ":")) {
			line = strings.TrimSpace(line[:at[0]] + ": " + line[at[1]:])
		}
	}
	line = strings.Trim(line, "| ")
	if len(line) > 2 && line[1] == ' ' && (line[0] == '*' || line[0] == '-' && !isDigit(line[2]) && line[2] != '.') {
		line = line[2:]
	}
	return line
}

// hasRun reports whether a ruling character stands twice in a row.
func hasRun(line string) bool {
	for i := 1; i < len(line); i++ {
		if line[i] == line[i-1] && strings.IndexByte("*=_#~", line[i]) >= 0 {
			return true
		}
	}
	return false
}

// A device may list every event that it knows, and tick those that happened.
var (
	ticked   = set(`[x] [X] [*] <*> <x> (*) (x)`)
	unticked = map[string]bool{"[ ]": true, "< >": true, "( )": true}
)

// tidy undecorates the lines, and drops those that say nothing.
func tidy(lines []*piece) {
	checklist := slices.ContainsFunc(lines, func(p *piece) bool { return len(p.text) > 3 && ticked[p.text[:3]] })
	for _, p := range lines {
		if p.dropped != "" {
			continue
		}
		bare := undecorate(p.text)
		if n := p.column; n > 0 && n+1 < len(bare) && bare[n] == ' ' && isAlnum(bare[n+1]) && topicOf(strings.ToLower(bare[:n])) != other {
			bare = bare[:n] + ":" + bare[n:]
		}
		switch field := fieldOf(bare); {
		case bare != "--" && len(bare) <= len("+++") && strings.Trim(bare, "+-") == "" && bare != "---" && bare != "": // a result
		case !strings.ContainsFunc(bare, func(r rune) bool { return isAlnum(byte(r)) }):
			p.dropped = isDecoration
		case checklist && len(bare) > 3 && unticked[bare[:3]]:
			p.dropped = isUnticked
		case field == "message-id" || field == "mime-version" || field == "content-type",
			(field == "to" || field == "cc" || field == "from") && strings.Contains(bare, "@") && strings.Count(bare, " ") == 1:
			p.dropped = isHeader
		default:
			p.text = bare
		}
	}
}

var link = regexp.MustCompile(`(?i)[<\[(]?\b(?:(?:https?|ftp)://|www\.)(?:[^\s/@>]*@)?(\[[\da-f:]+\]|[\w.-]*\w)?[^\s>]*[^\s>.,;:!?]?>?` +
	`|[<\[](?:cid|mailto|tel|image):[^>\]]*[>\]]`)

func hasLink(s string) bool {
	return strings.Contains(s, "://") || strings.Contains(s, "www.") || strings.Contains(s, "cid:") ||
		strings.Contains(s, "<mailto:") || strings.Contains(s, "<tel:") || strings.Contains(s, "[image:")
}

// withoutLinks removes links. If the text may be about one, as in "https://shop.example is down", its host stays.
func withoutLinks(s string, keepHost bool) string {
	if !hasLink(s) {
		return s
	}
	var out strings.Builder
	end := 0
	for _, m := range link.FindAllStringSubmatchIndex(s, -1) {
		out.WriteString(s[end:m[0]])
		end = m[0] + len(strings.TrimRight(s[m[0]:m[1]], ".,;:!?"))
		bracketed := !isLetter(s[m[0]])
		if keepHost && m[2] >= 0 && !bracketed && !invitesClick(s[:m[0]]) {
			if strings.EqualFold(s[m[0]:m[2]], "www.") {
				m[2] = m[0]
			}
			out.WriteString(s[m[2]:m[3]])
		}
	}
	return text.Fold(strings.ReplaceAll(out.String()+s[end:], " .", "."))
}

// invitesClick reports whether text ends in something like "see" or "details at".
func invitesClick(before string) bool {
	tokens := tokenize(strings.ToLower(before))
	return slices.ContainsFunc(tokens[max(0, len(tokens)-2):], func(t token) bool { return linkWords[t.text] && t.text != "open" })
}

// dropLink takes the links out of a sentence, and drops it if it only led up to one.
func dropLink(p *piece) {
	if !p.link && !hasLink(p.text) {
		return
	}
	rest := withoutLinks(p.text, false)
	f := study(rest)
	invites := slices.ContainsFunc(f.tokens, func(t token) bool { return linkWords[t.text] })
	identifies := f.count(name)+f.count(number) > 0 || f.callEnd > 0
	leadsUp := strings.HasSuffix(rest, ":") || len(f.tokens) > 0 && f.tokens[len(f.tokens)-1].kind == filler && !identifies
	switch comma := strings.LastIndex(rest, ", "); {
	case p.link && invites, len(f.tokens) == 0:
		p.dropped = isLink
	case comma > 0 && invitesClick(rest[comma:]) && !slices.Contains([]string{"to", "for", "if"}, f.tokens[0].text):
		p.text = withoutLinks(p.text[:max(strings.LastIndex(p.text, ", "), 0)], true) // as in "Disk full, see ..."
	case startsWithLink(p.text) && rest != "" && isLower(rest[0]), f.urgent() && (!invites || !leadsUp), f.callEnd > 0,
		(f.topic == who || f.topic == message) && !invites && strings.Count(f.label, " ") < 2:
		p.text = withoutLinks(p.text, true)
	case invites && !identifies, leadsUp, !identifies && len(f.tokens) <= 2:
		p.dropped = isLink
	default:
		p.text = rest
	}
}

func startsWithLink(s string) bool {
	return strings.HasPrefix(s, "http") || strings.HasPrefix(s, "www.")
}
