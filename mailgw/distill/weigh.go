package distill

import (
	"slices"
	"strings"
)

// weigh sets what each candidate's place and form say of it, apart from its words.
func weigh(all []*candidate) {
	const routine = 4
	shapes := make([]string, len(all))
	counts := map[string]int{}
	for i, c := range all {
		shapes[i] = shape(c.piece)
		counts[shapes[i]]++
	}
	isRoutine := func(i int) bool {
		c := all[i]
		return c.count(trouble) == 0 && !strings.Contains(shapes[i], "error") &&
			(counts[shapes[i]] >= routine && c.label == "" || len(c.tokens) > 0 && chatty[c.tokens[0].text] && c.text[0] == '[')
	}
	log, told := false, false
	for i, c := range all {
		log, told = log || isRoutine(i), told || c.topic == message
	}
	// rank counts the pieces of the current mail that say something, and prose those without a label.
	rank, prose, block := 0, 0, -1
	for i, c := range all {
		if i > 0 {
			c.previous = all[i-1]
		}
		if c.block != block || c.isSubject {
			rank, prose, block = 0, 0, c.block
		}
		c.rank, c.toldElsewhere = rank, told
		c.depth = max(0.7, 1-0.015*float64(i))
		switch {
		case c.isSubject:
			c.weight = 2
		case isRoutine(i), c.isBlank(c.text):
			c.weight = 0.1
		case c.aside || strings.HasSuffix(c.text, ":") || isTableHead(c.piece) || rank > 1 && isFootnote(c.piece):
			c.weight = 0.25
		case isDump(c.piece), log && len(c.text) > 2 && isPrompt(c.text) && c.text[1] == ' ' && isLetter(c.text[2]):
			c.weight = 0.3
		case c.topic == other && c.count(reading) == 0:
			c.depth = max(0.45, 1-0.06*float64(rank))
			rank++
		case c.label == "" && len(c.tokens) > 1:
			// People and tools alike put the point first. A log puts it anywhere.
			letterhead := c.text == strings.ToUpper(c.text) && c.count(plain)+c.count(filler) == len(c.tokens)
			c.opening = prose == 0 && rank < 2 && !log && !letterhead && c.count(calendar) == 0
			if c.depth = max(0.45, 1-0.1*float64(prose)); log {
				c.depth = 0.25
			}
			prose++
			fallthrough
		default:
			rank++
		}
	}
}

// isTableHead reports whether a line only names columns.
func isTableHead(p *piece) bool {
	const minColumns = 3
	return strings.Count(p.text, ", ")+1 >= minColumns && !hasDigit(p.text) && p.count(trouble)+p.count(filler) == 0 &&
		!slices.ContainsFunc(strings.Split(p.text, ", "), func(cell string) bool { return cell == "" || isLower(cell[0]) })
}

// isFootnote reports whether a late line is a bare reference, a copyright, or a question that leads up to a link.
func isFootnote(p *piece) bool {
	last := p.text[len(p.text)-1]
	return p.text[0] == '[' && last == ']' && p.count(trouble) == 0 || strings.HasPrefix(p.text, "(c) ") ||
		last == '?' && p.count(plain)+p.count(filler) == len(p.tokens)
}

// isDump reports whether text is data for a program.
func isDump(p *piece) bool {
	s := p.text
	symbols := 0
	for i := range len(s) {
		if strings.IndexByte("[]{};=|_\\", s[i]) >= 0 {
			symbols++
		}
	}
	numbers := p.count(number) + p.count(serial)
	return p.count(trouble) == 0 && p.callEnd == 0 && (symbols >= 5 && symbols*8 > len(s) || symbols >= 2 && numbers >= 2 && p.label == "" && p.count(filler) == 0)
}

// shape returns a piece's words without its names and numbers.
func shape(p *piece) string {
	var words strings.Builder
	for _, t := range p.tokens {
		if t.kind < name {
			words.WriteString(t.text)
		}
	}
	return words.String()
}
