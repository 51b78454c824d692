package alert

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/words"
)

var (
	// machineLabels are those of the fields in which a monitor names what it has checked.
	machineLabels = words.Set(`host hostname server node instance service`)
	// whoOrWhere holds the labels of the other fields that say whom or what an alert is about.
	whoOrWhere = words.Set(`device machine equipment asset sensor probe point tag monitor check
		job pod container namespace cluster database interface volume mountpoint filesystem target source object item
		patient resident mrn dob accession specimen test caller customer user name
		location site address area department`)
	// annotations look like tags, but change while the alert stays the same.
	annotations = words.Set(`value summary description`)
	timeLabels  = words.Set(`time date date/time timestamp`)
)

// A field is a line like "Host: db1" or "instance = db1". The label is in lower case, and is "" for any other line.
type field struct {
	label, value string
	// isTag is set for the form "team = billing", in which Alertmanager and Grafana give the labels that make an alert.
	isTag bool
}

func fieldOf(text string) field {
	const longestLabel = 24
	end := strings.IndexAny(text, ":=")
	if end < 0 || end > longestLabel {
		return field{}
	}
	f := field{label: words.Lower(strings.Trim(text[:end], " -*#")), value: strings.TrimSpace(text[end+1:])}
	f.isTag = strings.HasPrefix(text[end:], "= ") && !strings.Contains(f.label+f.value, " ")
	// "Host name" and "Patient ID" say who, and "Host state" does not.
	for _, suffix := range []string{" name", "_name", " id", "_id", " no", " number"} {
		f.label = strings.TrimSuffix(f.label, suffix)
	}
	return f
}

func (f field) saysWhoOrWhere() bool {
	return machineLabels[f.label] || whoOrWhere[f.label] || words.IsNumberedThing(f.label) && f.label != "level"
}

func namesMachine(text string) bool { return machineLabels[fieldOf(text).label] }

// whoAndWhere returns the fields of a body that say whom or what it is about, and its callback numbers.
func whoAndWhere(body []string) []string {
	var found []string
	for _, text := range body {
		f := fieldOf(text)
		switch {
		case f.saysWhoOrWhere():
			found = append(found, f.label+":"+readValue(f.value))
		case f.isTag && !annotations[f.label] && read(f.value).String() != "":
			found = append(found, f.label+":"+words.Lower(f.value))
		}
		start, end := words.Callback(text)
		if end > 0 {
			found = append(found, text[start:end])
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// readValue keeps the whole of a one-word value, since the "4C" of "Ward: 4C" is no reading.
func readValue(value string) string {
	if !strings.Contains(value, " ") {
		return words.Lower(value)
	}
	return read(value).String()
}

// gist returns what a body adds to its subject, apart from state words, times and readings.
// A body may be a person's if the message has no state word or reading at all. Its times then count, as in "moved to 15:30".
func gist(subject line, body []string) []string {
	var lasting, literal []string
	isAlert := subject.hasState || subject.saysAlarm
	for _, text := range body {
		l := read(text)
		isAlert = isAlert || l.hasState || l.saysAlarm
		if l.String() != subject.String() && len(l.lasting) > 0 {
			lasting = append(lasting, l.String())
		}
		if l.String() != subject.String() && !timeLabels[fieldOf(text).label] {
			literal = append(literal, withoutTimeStamps(text))
		}
	}
	if isAlert {
		return lasting
	}
	return literal
}

// withoutTimeStamps drops only the times that give seconds, which no person writes.
func withoutTimeStamps(text string) string {
	isStamp := func(w words.Word) bool { return w.Kind == words.Time && strings.Count(w.Key, ":") > 1 }
	end := min(len(text), studiedChars)
	var kept []string
	for _, w := range words.Split(text[:end]) {
		if !isStamp(w) {
			kept = append(kept, w.Text)
		}
	}
	return strings.Join(kept, " ") + text[end:]
}
