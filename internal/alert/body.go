package alert

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/words"
)

// whoOrWhere holds the labels of fields that say whom or what an alert is about.
var whoOrWhere = words.Set(`host hostname server node instance device machine equipment asset sensor probe point tag monitor check
	service job pod container namespace cluster database interface volume mountpoint filesystem target source object
	patient resident mrn dob accession specimen test caller customer user name
	location site address area department`)

// particulars returns what a body adds to a subject that tells the news.
func particulars(subject line, body []string) []string {
	var found []string
	for _, text := range body {
		label, value := fieldOf(text)
		if isWhoOrWhere(label) {
			found = append(found, label+":"+readValue(value))
		}
	}
	if found == nil && !subject.hasName() {
		for _, text := range body {
			found = append(found, read(text).names()...)
		}
	}
	for _, text := range body {
		start, end := words.Callback(text)
		if end > 0 {
			found = append(found, text[start:end])
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// fieldOf splits a line like "Host: db1" or "instance = db1". The label is in lower case, and is "" for any other line.
func fieldOf(text string) (label, value string) {
	const longestLabel = 24
	end := strings.IndexAny(text, ":=")
	if end < 0 || end > longestLabel {
		return "", ""
	}
	return words.Lower(strings.Trim(text[:end], " -*#")), text[end+1:]
}

// isWhoOrWhere takes "Host", "Host name" and "Patient ID", but not "Host state".
func isWhoOrWhere(label string) bool {
	for _, suffix := range []string{" name", "_name", " id", "_id", " no", " number"} {
		label = strings.TrimSuffix(label, suffix)
	}
	return whoOrWhere[label] || words.IsNumberedThing(label) && label != "level"
}

// readValue keeps the whole of a one-word value, since the "4C" of "Ward: 4C" is no reading.
func readValue(value string) string {
	value = strings.TrimSpace(value)
	if !strings.Contains(value, " ") {
		return words.Lower(value)
	}
	return read(value).String()
}
