package refit

import (
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/words"
)

// standIns has a replacement for each character that can be avoided, for where the context suggests no better one.
// They use only characters that cannot be avoided: letters, digits, space and . , : - / ( )
var standIns = map[byte]string{
	'[': "(", ']': ")", '{': "(", '}': ")", ';': ",",
	'^': "(caret)", '~': "(tilde)", '_': "(underscore)", '\\': "(backslash)", '|': "(pipe)", '`': "(backtick)",
	'!': "(exclamation)", '?': "(question)", '"': "(quote)", '\'': "(apostrophe)", '#': "(hash)", '$': "(dollar)",
	'%': "(percent)", '&': "(and)", '*': "(asterisk)", '@': "(at)", '+': "(plus)", '=': "(equals)",
	'<': "(less than)", '>': "(greater than)",
}

// ParseAvoid parses a list of characters to avoid, like "^~_". Spaces between them are ignored.
func ParseAvoid(s string) (string, error) {
	avoid := strings.Join(strings.Fields(s), "")
	for _, r := range avoid {
		if r > '~' || standIns[byte(r)] == "" {
			return "", fmt.Errorf("%q cannot be avoided: list only ASCII punctuation, like ^~_, and none of . , : - / ( )", r)
		}
	}
	return avoid, nil
}

// Replace returns s without the characters in avoid, and with the same meaning.
func Replace(s, avoid string) string {
	if !strings.ContainsAny(s, avoid) {
		return s
	}
	var out strings.Builder
	for i := range len(s) {
		standIn, canAvoid := standIns[s[i]]
		if !canAvoid || strings.IndexByte(avoid, s[i]) < 0 {
			out.WriteByte(s[i])
			continue
		}
		for _, better := range inContext(s[:i], s[i], s[i+1:]) {
			if !strings.ContainsAny(better, avoid) {
				standIn = better
				break
			}
		}
		out.WriteString(standIn)
	}
	return out.String()
}

// inContext returns the ways to write c between before and after, best first.
func inContext(before string, c byte, after string) []string {
	switch {
	case c == '^' && isBase(last(before)) && isExponent(after):
		return []string{"**", " to the power "}
	case c == '~' && meansAbout(before, after):
		return []string{spaced(before, "approx.", after)}
	case c == '_' && separatesWords(before, after):
		return []string{" "}
	case c == '_' && last(before) == '_':
		return []string{""} // a rule of underscores is named once
	case c == '"' && meansInches(before):
		return []string{"''"} // one would mean feet
	case c == '`' || c == '"':
		return []string{"'"}
	case c == ';' && words.IsDigit(first(after)):
		return []string{", "} // "5,100" would be one number
	}
	return nil
}

func isBase(c byte) bool { return isAlphanumeric(c) || c == ')' }

// isExponent reports whether s starts like the "3" of 10^3, the "-6" of 10^-6 or the "n" of 2^n.
func isExponent(s string) bool {
	s = strings.TrimLeft(s, "(+-")
	return words.IsDigit(first(s)) || first(s) == 'n' && !isAlphanumeric(first(s[1:]))
}

// meansAbout reports whether a tilde comes before a number, and is neither a range, as in "5~10", nor part of a name, as in "PROGRA~1".
func meansAbout(before, after string) bool {
	beforeNumber := words.IsDigit(first(strings.TrimLeft(after, " +-$")))
	isSpacedRange := first(after) == ' ' && words.IsDigit(last(strings.TrimRight(before, " ")))
	startsWord := before == "" || strings.IndexByte(" ([:=", last(before)) >= 0
	return beforeNumber && startsWord && !isSpacedRange
}

// meansInches reports whether a double quote follows a number, and closes no quotation.
func meansInches(before string) bool {
	if !words.IsDigit(last(before)) {
		return false
	}
	previous := strings.LastIndexByte(before, '"')
	closesQuotation := previous >= 0 && !isAlphanumeric(last(before[:previous])) && first(before[previous+1:]) != ' '
	return !closesQuotation
}

// separatesWords reports whether a space can stand for an underscore. It cannot between digits,
// where it would make two numbers of one, or in an address or a path, which somebody may have to type.
func separatesWords(before, after string) bool {
	wordStart := before[strings.LastIndexByte(before, ' ')+1:]
	wordEnd, _, _ := strings.Cut(after, " ")
	left, right := last(before), first(after)
	betweenWords := isAlphanumeric(left) && isAlphanumeric(right)
	betweenDigits := words.IsDigit(left) && words.IsDigit(right)
	return betweenWords && !betweenDigits && !strings.ContainsAny(wordStart+wordEnd, `@/\`)
}

// spaced returns word with the spaces that it needs between before and after.
func spaced(before, word, after string) string {
	if last(before) == ':' || last(before) == '=' {
		word = " " + word
	}
	if first(after) != ' ' {
		word += " "
	}
	return word
}

func isAlphanumeric(c byte) bool { return words.IsLetter(c) || words.IsDigit(c) }

// first returns 0 for an empty string, as last does.
func first(s string) byte {
	if s == "" {
		return 0
	}
	return s[0]
}

func last(s string) byte { return first(s[max(len(s)-1, 0):]) }
