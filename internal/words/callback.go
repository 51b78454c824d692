package words

import (
	"slices"
	"strings"
)

// This file finds the one number that a numeric pager may show for a text. [Callback] guesses generously, since
// its number is shown among the words. Here the number stands alone, so a doubtful one is worse than none.

// A Claim says how plainly a text gives a number as the one to call.
type Claim int

// The claims, weakest first.
const (
	noClaim Claim = iota
	// Shaped is a number that is written as only a telephone number is.
	Shaped
	// Labelled follows a word such as "phone" or "ext".
	Labelled
	// Asked follows a word such as "call".
	Asked
	// AskedBack follows words such as "callback" or "call me".
	AskedBack
)

// A Dialable is a number that a text gives to be called, as it was written.
type Dialable struct {
	Number, Extension string
	Claim             Claim
}

var (
	claimOfWord = Index(map[Claim]string{
		AskedBack: "callback cb ruckruf rueckruf rappeler",
		Asked:     "call ring dial anrufen appeler llamar llame",
		Labelled:  "phone ph tel telephone telefon telefono mobile contact",
	})
	extensionWords = Set("x ext extn extension")
	// fillers may stand between a call word and its number.
	fillers = Set("on at me us back number no num is to please asap stat now urgently au al unter")
)

const (
	shortestExtension = 3
	shortestPlain     = 4
	longestExtension  = 6
	fullNumberDigits  = 10
)

// Dialables returns the numbers that one line of ASCII gives to be called.
func Dialables(line string) []Dialable {
	var found []Dialable
	leadStart := 0
	for i := 0; i < len(line); i++ {
		if !IsDigit(line[i]) {
			continue
		}
		from, to := numberAround(line, i)
		to = from + len(withoutNextNumber(line[from:to], line[to:]))
		end := withExtension(line, to)
		claim := claimOn(line[leadStart:from], line[from:to], line[end:], leadStart > 0)
		if claim == noClaim && to-from < minPhoneDigits {
			end = to // in "room 4102 x2291" the extension stands by itself
		}
		if claim != noClaim {
			extension := strings.TrimLeft(line[to:end], " .xXeEtT")
			if extension != "" && !IsDigit(extension[0]) {
				extension = "" // a PIN is no part of the number
			}
			found = append(found, Dialable{Number: line[from:to], Extension: extension, Claim: claim})
		}
		i, leadStart = end, end
	}
	return found
}

// withoutNextNumber takes the 4 off the "555-0163 4" of "call 555-0163 4 West".
func withoutNextNumber(number, rest string) string {
	const longestNext = 2
	space := strings.LastIndexByte(number, ' ')
	isBeforeWord := len(rest) > 1 && rest[0] == ' ' && IsLetter(rest[1])
	if space < 0 || len(number[space+1:]) > longestNext || !isBeforeWord || IsPhone(number) || !IsPhone(number[:space]) {
		return number
	}
	return number[:space]
}

// claimOn judges a number by the text since the number before it, and by the rest of its line.
func claimOn(lead, number, rest string, followsNumber bool) Claim {
	if continuesInto(rest) || isDescribedBy(rest) || isHours(number, rest) || isDateInDigits(number) {
		return noClaim
	}
	leadWords := wordsOfLastClause(lead)
	isExtension := len(leadWords) > 0 && extensionWords[leadWords[len(leadWords)-1]]
	switch {
	case isExtension && isExtensionNumber(lead, number, followsNumber):
		return extensionClaim(leadWords, number)
	case endsInName(lead):
		return noClaim
	case IsPhone(number) && len(digitGroups(number)) > 1 && isPunctuated(number, false):
		return phoneClaim(lead, leadWords, number, rest)
	case IsPhone(number) || isPlainNumber(number):
		return plainClaim(leadWords, number, rest)
	}
	return noClaim
}

// continuesInto reports whether rest makes the digits before it part of a reading, a time, a date or a half-hidden number.
func continuesInto(rest string) bool {
	if rest == "" {
		return false
	}
	joinsDigits := len(rest) > 1 && strings.IndexByte(":/,", rest[0]) >= 0 && IsDigit(rest[1])
	isHalfHidden := strings.HasPrefix(strings.TrimLeft(rest, "-.) "), "[redacted") || strings.HasPrefix(rest, "...")
	return goesOn(rest) || IsLetter(rest[0]) || rest[0] == '%' || rest[0] == '@' || joinsDigits || isHalfHidden
}

// endsInName reports whether digits after lead are the tail of a name, like INF-209-3100.
func endsInName(lead string) bool {
	return lead != "" && (IsLetter(lead[len(lead)-1]) || strings.IndexByte("-_/=$", lead[len(lead)-1]) >= 0)
}

var shorthand = strings.NewReplacer("c/b", "cb", "'s ", " ", " @", " at ", "o-ring", "gasket")

// wordsOfLastClause returns, in lower case, the words that speak of what follows lead.
func wordsOfLastClause(lead string) []string {
	lead = strings.ToLower(lead[strings.LastIndexAny(lead, ",;!?|")+1:])
	lead = shorthand.Replace(lead)
	var clause []string
	for _, field := range strings.Fields(lead) {
		words := strings.FieldsFunc(field, func(r rune) bool { return r != '\'' && (r < 'a' || r > 'z') })
		clause = append(clause, words...)
		if strings.HasSuffix(field, ".") && !isAbbreviation(words) {
			clause = nil
		}
	}
	return clause
}

func isAbbreviation(words []string) bool {
	if len(words) == 0 {
		return false
	}
	last := words[len(words)-1]
	return last == "dr" || last == "no" || extensionWords[last] || otherLabels[last] || last == "tel" || last == "ph"
}

// isExtensionNumber tells "x2291" from the times signs of "4 x 1000", "40 x1000" and "1024x768".
func isExtensionNumber(lead, number string, followsNumber bool) bool {
	isDigits := strings.Trim(number, digits) == "" && len(number) >= shortestExtension && len(number) <= longestExtension
	lead = strings.ToLower(lead)
	multipliesNumber := lead == "x" || lead == " x" && strings.HasSuffix(number, "00")
	return isDigits && !strings.HasSuffix(lead, "x ") && !(followsNumber && multipliesNumber)
}

func isPlainNumber(number string) bool {
	isShortDial := len(digitGroups(number)) == 2 && strings.IndexByte(number, '-') == 1 // a hospital's "5-4412"
	return (isShortDial || strings.Trim(number, digits) == "") && len(number) >= shortestPlain && len(number) <= maxPhoneDigits
}

// request returns the claim that the last call word of a clause makes, and the words after it.
// isDenied is set if the clause says not to call, or that the number is something else.
func request(clause []string) (claim Claim, between []string, isDenied bool) {
	for i, word := range slices.Backward(clause) {
		claim = claimOfWord[word]
		if claim == noClaim {
			continue
		}
		before, between := clause[:i], clause[i+1:]
		isThing := i > 0 && (notAsking[clause[i-1]] || claim == Labelled && otherLabels[clause[i-1]])
		if claim == Asked && len(between) > 0 && (between[0] == "back" || between[0] == "me" || between[0] == "us") {
			claim = AskedBack
		}
		isAnOffer := len(between) > 0 && between[0] == "our" // a footer's "call our help desk"
		return claim, between, isThing || isAnOffer || endsInNegation(before) || labelsOtherNumber(between)
	}
	return noClaim, clause, labelsOtherNumber(clause)
}

// extensionClaim judges digits after "x" or "ext", which is the clause's last word.
func extensionClaim(clause []string, number string) Claim {
	claim, _, isDenied := request(clause[:len(clause)-1])
	mayBeTimesSign := clause[len(clause)-1] == "x" && (len(number) == shortestExtension || strings.TrimRight(number, "0") == "1")
	if isDenied || claim == noClaim && mayBeTimesSign {
		return noClaim
	}
	return max(claim, Labelled)
}

// phoneClaim judges a number with a telephone's punctuation.
func phoneClaim(lead string, clause []string, number, rest string) Claim {
	claim, between, isDenied := request(clause)
	hasOwnLabel := len(between) > 0 && endsInLabel(lead) && !fillers[between[len(between)-1]]
	switch {
	case isDenied, hasOwnLabel && claim < Asked, mentionsOtherNumber(between):
		return noClaim
	case claim == noClaim && speaksForItself(lead, clause, number, rest):
		return Shaped
	}
	return claim
}

// endsInLabel reports whether lead is like "Visit: " or "CSN #".
func endsInLabel(lead string) bool {
	lead = strings.TrimRight(lead, " ")
	return strings.HasSuffix(lead, ":") || strings.HasSuffix(lead, "#")
}

// speaksForItself reports whether a number that no word asks for can only be a telephone's, and is not a footer's.
// With seven digits it may be a lot number or a range, so it must also end the line and stand apart from the words.
func speaksForItself(lead string, clause []string, number, rest string) bool {
	const mostCommas = 2 // more make a postal address
	namesThing := len(clause) > 0 && numberedThings[clause[len(clause)-1]]
	if namesThing || strings.Contains(lead+rest, "|") || strings.Count(lead, ",") > mostCommas {
		return false
	}
	all := strings.Join(digitGroups(number), "")
	if number[0] == '+' && all[0] != '1' {
		return true
	}
	national := strings.TrimPrefix(all, "1")
	if len(national) == fullNumberDigits {
		return national[0] >= '2' && national[3] >= '2' && !tollFree[national[:3]]
	}
	isLocal := len(all) == minPhoneDigits && all[0] >= '2' && strings.Contains(number, "-") && !strings.HasSuffix(number, "000")
	isNamed := mentionsOtherNumber(wordsOfLastClause(strings.TrimRight(lead, ",; ")))
	return isLocal && len(clause) == 0 && !isNamed && !strings.ContainsAny(lead, ":#") && strings.Trim(rest, " .!") == ""
}

// plainClaim judges bare digits. They count only right after a call word, or after "call the lab on".
func plainClaim(clause []string, number, rest string) Claim {
	claim, between, isDenied := request(clause)
	last := ""
	if len(between) > 0 {
		last = between[len(between)-1]
	}
	isDirect := !slices.ContainsFunc(between, func(word string) bool { return !fillers[word] })
	namesWhom := (last == "on" || last == "at") && !slices.Contains(clause, "mobile") && !slices.ContainsFunc(between, startsTopic)
	mayBeTime := isClockTime(number) && (last == "at" || last == "back" || strings.HasPrefix(rest, " h"))
	if isDenied || mayBeTime || mentionsOtherNumber(between) || !isDirect && !namesWhom {
		return noClaim
	}
	return claim
}
