package words

import (
	"slices"
	"strings"
	"time"
)

// This file knows the numbers that stand where a callback number might, and are none.

var (
	// otherLabels say that the number right after them is something else, or somebody else's.
	otherLabels = Set(`mrn mr id acct account order po lot serial ticket case ref reference invoice policy claim ssn nhs npi ndc
		record encounter csn fin visit rx accession specimen dob code pin passcode meeting room rm bed asset part tracking
		range dose count patient pt home family kin wife husband mother father son daughter`)
	// relatives say so of any number after them in their clause, and so do faxWords.
	relatives = Set("family kin wife husband mother father son daughter")
	faxWords  = Set("fax faxed faxing efax telefax facsimile")
	// labelTails may stand between a label and its number.
	labelTails = Set("number no num nr is")
	// notAsking holds the words that make the "call" or "contact" after them a thing, and no request.
	notAsking = Set(`a the this your new nurse on roll conference missed service helpdesk staff emergency urgent priority normal routine
		code bath bathroom toilet shower lavatory bed cord out patient pt morning door dry`)
	// topicWords end the name of whom to call, as in "call lab about troponin at 5200".
	topicWords = Set("about re regarding for with from because still precautions isolation point")
	// outcomes say what became of a ticket, a line or a switch, as in "call 884213 closed".
	outcomes = Set("is are was were has tripped fault open opened closed assigned logged escalated raised updated created")
	tollFree = Set("800 833 844 855 866 877 888")
	// pageWords are those of a subject that only announces a page.
	pageWords = Set("page pager paged numeric message test")
	// smallPrint starts what a product or an office adds to every message.
	smallPrint = []string{
		"for support", "for technical", "for assistance", "for help", "for questions", "for more information", "for further information",
		"questions?", "any questions", "have questions", "need help?", "if this is a",
	}
)

// labelsOtherNumber reports whether the words before a number say that it is not one to call.
func labelsOtherNumber(clause []string) bool {
	if slices.ContainsFunc(clause, func(word string) bool { return faxWords[word] || relatives[word] }) {
		return true
	}
	for _, word := range slices.Backward(clause) {
		if !labelTails[word] {
			return otherLabels[word] || word == "f"
		}
	}
	return false
}

// mentionsOtherNumber is like labelsOtherNumber, but also true of "MRN for Smith". An extension needs no such care.
func mentionsOtherNumber(clause []string) bool {
	const reach = 3
	return slices.ContainsFunc(clause[max(0, len(clause)-reach):], func(word string) bool { return otherLabels[word] })
}

// IsOtherLabel reports whether a whole line is like "Fax" or "MRN:", whose number may stand on the next.
func IsOtherLabel(line string) bool {
	const longestLabel = 24
	return len(line) <= longestLabel && !HasDigit(line) && labelsOtherNumber(wordsOfLastClause(line))
}

// endsInNegation is true of "do not" and "no need to", and false of "no pulse".
func endsInNegation(clause []string) bool {
	for _, word := range slices.Backward(clause) {
		if word != "to" && word != "need" {
			return IsNegation(word)
		}
	}
	return false
}

// startsTopic reports whether a word after "call" starts the reason for the call.
func startsTopic(word string) bool {
	kind := kinds[word]
	return topicWords[word] || auxiliaries[word] || kind == Condition || kind == Recovery
}

// isDescribedBy reports whether the rest of a line tells of the number before it, as in "(fax)", "is down" and "tripped".
func isDescribedBy(rest string) bool {
	if !strings.HasPrefix(rest, " ") {
		return false
	}
	next, after, _ := strings.Cut(strings.TrimLeft(rest, " ("), " ")
	next = Lower(trimPunctuation(next))
	labelsNextNumber := strings.IndexAny(after, digits+"(+") == 0 // as in "Tel 555-0163 Fax 555-0199"
	return faxWords[next] && !labelsNextNumber || outcomes[next]
}

// isHours reports whether a number is like "0700-1900", or is the start of "0800 to 1700".
func isHours(number, rest string) bool {
	const longestSpan = len("0800 until 1700")
	span := number + rest[:min(len(rest), max(0, longestSpan-len(number)))]
	times := digitGroups(span)
	if len(times) < 2 || len(digitGroups(number)) > 2 || !isRoundTime(times[0]) || !isRoundTime(times[1]) {
		return false
	}
	link, _, _ := strings.Cut(span[len(times[0]):], times[1])
	return slices.Contains([]string{"-", "to", "until"}, strings.TrimSpace(link))
}

func isRoundTime(number string) bool {
	if len(number) == len("700") {
		number = "0" + number
	}
	return isClockTime(number) && (number[2:] == "00" || number[2:] == "30")
}

// isClockTime reports whether four digits can be a time of day, like 1430.
func isClockTime(number string) bool {
	return len(number) == 4 && number <= "2400" && number[2] < '6'
}

// isDateInDigits reports whether a number is like 20270104 or 01042027.
func isDateInDigits(number string) bool {
	const firstYear, lastYear = 1900, 2099
	if len(number) != len("20060102") {
		return false
	}
	return slices.ContainsFunc([]string{"20060102", "01022006", "02012006"}, func(layout string) bool {
		date, err := time.Parse(layout, number)
		return err == nil && date.Year() >= firstYear && date.Year() <= lastYear
	})
}

// HeadsOtherNumber reports whether a subject makes a body of digits something else than a number to call.
// "Room" and "MRN" do. So does any unknown word, such as "Troponin", if the digits are few enough to be a reading.
func HeadsOtherNumber(subject, number string) bool {
	all := Split(subject)
	switch {
	case HasAny(all, otherLabels) || HasAny(all, faxWords):
		return true
	case len(number) >= minPhoneDigits || HasAny(all, pageWords):
		return false
	}
	asksForCall := slices.ContainsFunc(all, func(w Word) bool { return claimOfWord[w.Key] != noClaim || extensionWords[w.Key] })
	return !asksForCall && Has(all, Plain, Name, Trouble)
}

// AboveSmallPrint returns a subject and the lines below it, up to words such as "For support, call".
// Words like those are not small print if the body starts with them.
func AboveSmallPrint(lines []string) []string {
	for i := 1; i < len(lines); i++ {
		lower := Lower(lines[i])
		first := len(lower)
		for _, phrase := range smallPrint {
			at := strings.Index(lower, phrase)
			before := strings.TrimRight(lower[:max(at, 0)], " ")
			startsSentence := before == "" || strings.HasSuffix(before, ".") || strings.HasSuffix(before, "if you") || strings.HasSuffix(before, "if you have")
			if at >= 0 && startsSentence && (i > 1 || before != "") {
				first = min(first, at)
			}
		}
		if first < len(lower) {
			return append(lines[:i:i], lines[i][:first])
		}
	}
	return lines
}
