package distill

import (
	"slices"
	"strings"
	"unicode"

	"github.com/pagergw/pagergw/internal/words"
)

// A topic is what a labelled field is about.
type topic int

const (
	unlabelled topic = iota
	other
	who
	where
	state
	message
	measure
	clutter
	topicCount
)

// facts are what a piece of text says.
type facts struct {
	lower  string
	tokens []token
	// label is the "Host" of "Host: db1", in lower case. value is where the rest begins.
	label string
	value int
	topic topic
	// The bounds of a number to call, if there is one.
	callStart, callEnd int
}

func study(s string) facts {
	lower := lowerASCII(s)
	f := facts{lower: lower, tokens: tokenize(lower)}
	f.label, f.value = splitLabel(lower)
	if f.topic = topicOf(f.label); f.topic == other && strings.Count(f.label, " ") >= 2 {
		f.label, f.value, f.topic = "", 0, unlabelled // a sentence with a colon in it
	}
	if f.topic == other && (strings.Contains(s, "@") && strings.HasSuffix(s, ">") || f.count(calendar) > 0 && strings.Count(s[f.value:], ":") > 1) {
		f.topic = clutter // a mailbox or a time stamp, whatever the label's language
	}
	f.refine(s)
	f.callStart, f.callEnd = words.Callback(s)
	if strings.Contains(lower[:f.callStart], "fax") {
		f.callStart, f.callEnd = 0, 0
	}
	return f
}

// refine settles the kinds that depend on the whole of s.
func (f *facts) refine(s string) {
	mixed, dated := strings.ContainsFunc(s, unicode.IsLower), f.count(calendar) > 2
	for i := range f.tokens {
		t := &f.tokens[i]
		switch word := s[t.start : t.start+len(t.text)]; {
		case i == 0 && t.kind == plain && f.topic == other && len(f.values()) == len(f.tokens)-1 && len(f.tokens) > 1 && f.tokens[1].kind == trouble:
			t.kind = name // as in "mailhub: Failed"
		case t.kind == plain && mixed && len(word) > 2 && !strings.ContainsFunc(word, unicode.IsLower):
			t.kind = shouted
		case t.kind == trouble && f.topic == where && t.start == f.value:
			t.kind = place // the emergency department
		case t.text == "emergency" && i+1 < len(f.tokens) && isTitled(s, *t) && isTitled(s, f.tokens[i+1]) && i > 0,
			t.kind == trouble && t.start < f.value && s[f.value:] == "0":
			t.kind = plain // a name, or a count of none
		case t.kind == caution && mixed && word == strings.ToUpper(word),
			t.text == "full" && (i+1 == len(f.tokens) || f.tokens[i+1].kind != plain || s[t.start+len(t.text)] != ' '):
			t.kind = trouble
		case (t.kind == number || t.kind == name) && i > 0 && numbersAThing(f.tokens[i-1], *t, s) && !isCount(s[t.start+len(t.text):]):
			t.kind, t.of = name, f.tokens[i-1].text
		case t.kind == calendar && !dated && f.topic != clutter && strings.Count(word, ":") == 1 && len(word) <= len("09:00"):
			t.kind = clock
		case t.text == "ago" && i >= 2 && f.tokens[i-2].kind == reading:
			f.tokens[i-2].kind = calendar
		}
	}
}

func isTitled(s string, t token) bool {
	return len(t.text) > 1 && isLetter(s[t.start]) && !isLower(s[t.start]) && isLower(s[t.start+1])
}

// isCount reports whether what follows a number makes it a count, as in "try 2 of 3".
func isCount(after string) bool {
	return strings.HasPrefix(after, " of ") || strings.HasPrefix(after, " out of ")
}

// isBlank reports whether a field says that it has no value.
func (f *facts) isBlank(s string) bool {
	return f.label != "" && blanks[strings.ToLower(strings.Trim(s[f.value:], `"().<>`))]
}

// numbersAThing reports whether two tokens are like "Drive 3" or "room 12".
func numbersAThing(thing, n token, s string) bool {
	const maxDigits = 3
	return isDigit(n.text[0]) && len(n.text) <= maxDigits && n.start == thing.start+len(thing.text)+1 && s[n.start-1] == ' ' &&
		(thing.kind == place || thing.kind == plain && (!isLower(s[thing.start]) || labelTopics[thing.text] == who))
}

// values returns the tokens after the label.
func (f *facts) values() []token {
	for i, t := range f.tokens {
		if t.start >= f.value {
			return f.tokens[i:]
		}
	}
	return nil
}

func (f *facts) count(k kind) (n int) {
	for _, t := range f.tokens {
		if t.kind == k {
			n++
		}
	}
	return n
}

// urgent reports whether the text is too much like an alert to be dropped on a guess.
func (f *facts) urgent() bool { return f.count(trouble) > 0 || f.count(reading) > 0 }

// splitLabel finds the label of "Label: value" or "label = value", and where the value begins.
func splitLabel(s string) (label string, value int) {
	const maxLabel, maxWords = 40, 5
	end := strings.IndexAny(s[:min(len(s), maxLabel)], ":=")
	if end <= 0 || !isLetter(strings.TrimLeft(s, `"*[`)[0]) || s[end] == ':' && end+1 < len(s) && s[end+1] != ' ' && !isLetter(s[end-1]) {
		return "", 0
	}
	label = strings.Trim(s[:end], ` "*[]`)
	if strings.Count(label, " ") >= maxWords || strings.ContainsAny(label, ",;!?<>") || strings.HasPrefix(s[end:], "://") {
		return "", 0
	}
	return label, len(s) - len(strings.TrimLeft(s[end+1:], " "))
}

// topicOf goes by a label's main word: the last, or the last before "of" and the like.
func topicOf(label string) topic {
	if label == "" {
		return unlabelled
	}
	label, _, _ = strings.Cut(label, " (")
	words := strings.FieldsFunc(label, func(r rune) bool { return r < 'a' || r > 'z' })
	if len(words) > 1 && pastLabels[words[0]] {
		return clutter
	}
	if i := slices.IndexFunc(words, func(w string) bool { return wordKinds[w] == filler }); i > 0 {
		words = words[:i]
	}
	for i, word := range slices.Backward(words) {
		switch t, known := labelTopics[word]; {
		case i > 0 && (qualifiers[word] || word == "id" && labelTopics[words[i-1]] == who || word == "type" && labelTopics[words[i-1]] == message):
			continue
		case known:
			return t
		case strings.HasSuffix(word, "name"):
			return who
		case strings.HasSuffix(word, "time") || strings.HasSuffix(word, "id") && len(word) > len("valid") && word != "liquid":
			return clutter
		case wordKinds[word] == place:
			return where
		}
		break
	}
	return other
}
