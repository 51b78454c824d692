package person

import "strings"

// SpellOutUmlauts turns Müller into Mueller, as equipment and keyboards without umlauts write it.
func SpellOutUmlauts(s string) string {
	if !strings.ContainsAny(s, "äöüÄÖÜ") {
		return s
	}
	return strings.NewReplacer("ä", "ae", "ö", "oe", "ü", "ue", "Ä", "Ae", "Ö", "Oe", "Ü", "Ue").Replace(s)
}
