package intake

import "fmt"

// A Stray is a recipient whose pages the catch-all gets.
type Stray struct {
	Address string
	// IsUnknown is set if the address is no name, and so may be mistyped. Otherwise nobody is on duty there.
	IsUnknown bool
	// Warning says so in a sentence, and offers the names that may have been meant.
	Warning string
}

// Strays returns the recipients that the catch-all stands in for.
func (tx *Tx) Strays() []Stray {
	var strays []Stray
	names := tx.intake.Roster
	for _, r := range tx.recipients {
		if len(r.targets) == 0 || r.targets[0].MeantFor == "" {
			continue
		}
		stray := Stray{Address: r.Address, IsUnknown: names.NameOf(r.Address) == ""}
		stray.Warning = fmt.Sprintf("Nobody is on duty as %q, so the page goes to the catch-all, %s.", r.Address, names.CatchAll)
		if stray.IsUnknown {
			ending := tx.intake.didYouMean(tx.client, r.Address)
			if ending == "" {
				ending = "."
			}
			stray.Warning = fmt.Sprintf("Nobody is named %q, so the page goes to the catch-all, %s%s", r.Address, names.CatchAll, ending)
		}
		strays = append(strays, stray)
	}
	return strays
}
