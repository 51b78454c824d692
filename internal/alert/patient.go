package alert

import (
	"strings"

	"github.com/pagergw/pagergw/internal/words"
)

var (
	// patientWords leaves out "patient", "ward" and "lab", which are in the names of a hospital's servers too.
	patientWords  = words.Set(`mrn dob mr mrs bed spo2 bpm mmhg mg mcg`)
	patientLabels = words.Set(`patient pt resident specimen accession`)
	// labAmounts are the starts of units like "mmol/L".
	labAmounts = words.Set(`mol mmol umol nmol pmol meq g mg ug mcg ng pg u iu`)
	labVolumes = words.Set(`l dl ml`)
)

// mentionsPatient reports whether a line is about a patient. A second reading is then a second result, and not an update of the first.
func mentionsPatient(text string) bool {
	if patientLabels[fieldOf(text).label] {
		return true
	}
	studied := words.Lower(text[:min(len(text), studiedChars)])
	for word := range strings.FieldsSeq(withoutPunctuation(studied)) {
		word = strings.TrimLeft(strings.TrimRight(word, "."), digits+".") // "50mg" has the word "mg"
		amount, volume, _ := strings.Cut(word, "/")
		if patientWords[word] || labAmounts[amount] && labVolumes[volume] {
			return true
		}
	}
	return false
}
