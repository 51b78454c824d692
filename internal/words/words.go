// Package words knows which words of a page go together, and which are a number to call.
package words

import "strings"

const digits = "0123456789"

func isDigit(c byte) bool  { return c >= '0' && c <= '9' }
func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

var (
	units = wordSet(`% c f k deg degc degf degrees percent pct rh ppm ppb
		v vac vdc mv kv a ma amp amps volts w kw mw kwh va kva hz khz mhz ghz ohm ohms db dbm rpm
		psi psig bar mbar pa kpa hpa mmhg cmh2o inh2o inwc gpm lpm cfm ntu
		mm cm m km ft l ml dl ul gal g mg mcg ng pg kg lb lbs mol mmol umol meq iu u unit units bpm
		b kb mb gb tb kib mib gib tib bytes bps kbps mbps gbps
		ms s sec secs second seconds min mins minute minutes h hr hrs hour hours d day days am pm thousand million`)
	negations = wordSet(`not no never none cannot without unless don't dont doesn't didn't can't won't
		isn't aren't wasn't hasn't haven't shouldn't mustn't couldn't nicht kein keine pas non niet nunca`)
)

// IsUnit reports whether word is a unit of measure, such as "psi" or "mg/dL".
func IsUnit(word string) bool {
	word, _, _ = strings.Cut(strings.TrimRight(word, ".,;:)!"), "/")
	return units[strings.ToLower(word)]
}

// IsNegation reports whether word turns what it goes with into its opposite.
func IsNegation(word string) bool {
	return negations[strings.ToLower(strings.Trim(word, `*_"(.,;:!)`))]
}

func firstWord(s string) string {
	word, _, _ := strings.Cut(s, " ")
	return word
}

// Inseparable reports whether two neighbouring words mean something else apart.
func Inseparable(left, right string) bool {
	if left == "" || right == "" {
		return false
	}
	last := left[len(left)-1]
	switch {
	case isDigit(last) || last == ')' && len(left) > 1 && isDigit(left[len(left)-2]):
		// The rest of a spaced number, a range or product, or a unit.
		return !isLetter(right[0]) || right == "x" || right == "to" || IsUnit(right)
	case strings.Trim(left, "<>=+-~x/") == "":
		return isDigit(right[0])
	}
	return IsNegation(left) || IsNegation(right) && !strings.ContainsRune(".,;:!?", rune(last))
}
