package importer

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/words"
)

// This file reads the words that exports use for a pager's type and status.

var (
	// kindOfCode holds abbreviations, which count only as a whole cell.
	kindOfCode = words.Index(map[string]string{"alpha": "a an 2way twoway 2waypager twowaypager", "numeric": "n"})
	alphaWords = words.Set("alpha alphanumeric alphanum text alphapager alphanumericpager")
	digitWords = words.Set("numeric num digital digits numericpager numericonly")

	// Letters such as "T" and "A" are left out: they mean true and active in one export, terminated and absent in another.
	activeWords   = words.Set("active enabled current employed assigned inservice inuse yes y true 1")
	inactiveWords = words.Set(`inactive notactive disabled deactivated terminated termed separated former resigned retired deceased deleted
		cancelled canceled disconnected lost stolen returned outofservice notinservice notinuse no n false 0`)
)

func wordsOf(cell string) []string {
	return strings.FieldsFunc(person.Key(cell), func(r rune) bool { return r > 'z' || !words.IsAlnum(byte(r)) })
}

// kindOf returns "alpha" or "numeric" for a type such as "Alpha Elite" or "NUMERIC - LOCAL", or "" if it does not say.
func kindOf(cell string) string {
	all := wordsOf(cell)
	has := func(set map[string]bool) bool {
		return slices.ContainsFunc(all, func(word string) bool { return set[word] })
	}
	switch {
	case slices.ContainsFunc(all, words.IsNegation):
		return ""
	case has(alphaWords):
		return "alpha"
	case has(digitWords):
		return "numeric"
	}
	return kindOfCode[headerKey(cell)]
}

// readStatus reads a status such as "Active", "N" or "Terminated 2026-03-01".
func readStatus(cell string) (isActive, isKnown bool) {
	all := wordsOf(cell)
	status := headerKey(cell)
	isFollowedByDate := len(all) > 1 && words.HasLower(all[0]) && words.IsDigit(all[1][0])
	if isFollowedByDate {
		status = all[0]
	}
	return activeWords[status], activeWords[status] || inactiveWords[status]
}
