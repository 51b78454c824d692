// Package alert tells which messages are news of the same alert. It is pure.
//
// Two messages are of one alert if they have the same sender and subject, apart from state words, times and readings.
// Joining two alerts can cost a page, while parting one only costs quiet. So in doubt they differ, and the body is asked too:
//
//   - Under a monitor's verdict, like "web1/HTTP is CRITICAL", only the fields that say who or where count, and callback numbers.
//   - In a message about a patient, every word and reading counts.
//   - In any other, the whole body counts, apart from state words, times and readings.
package alert

import (
	"crypto/sha256"
	"encoding/hex"
	"hash/fnv"
	"math/bits"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/words"
)

// An Identity says which alert a message is news of.
type Identity struct {
	Key string
	// Words is a sketch of the subject, for [Related].
	Words uint64
	// InSubject is set if the subject alone tells the news.
	InSubject bool
}

// studiedLines bounds the work on a long body. Where the whole body counts, the lines past it count as they stand.
const studiedLines = 200

// Guess returns the identity of a message. from holds its sender's names. All of the text is folded to ASCII.
// isReply is set if the subject is only that of an earlier message.
func Guess(from []string, subject string, body []string, isReply bool) Identity {
	hasSubject := subject != ""
	if !hasSubject && len(body) > 0 {
		subject, body = body[0], body[1:]
	}
	head := read(subject)
	studied := body[:min(len(body), studiedLines)]
	topic := slices.Concat([]string{"guess"}, from, []string{head.String()}, whoAndWhere(studied))
	var detail []string
	switch {
	case isReply || mentionsPatient(subject) || slices.ContainsFunc(studied, mentionsPatient):
		for _, text := range slices.Concat([]string{subject}, studied) {
			detail = append(detail, withoutTimeStamps(text))
		}
		detail = append(detail, body[len(studied):]...)
	case !isCheck(subject, head, studied):
		detail = append(gist(head, studied), body[len(studied):]...)
	}
	key := keyOf(topic) + detailMark + keyOf(detail)
	return Identity{Key: key, Words: sketch(head.lasting), InSubject: hasSubject && head.tellsNews()}
}

// detailMark parts the two hashes of a guessed key: that of the topic, and that of the rest of the message.
const detailMark = "/"

// SameTopic reports whether two keys are of messages with one sender and subject, and the same fields that say who or where.
// One may well be the other's recovery, although their bodies differ.
func SameTopic(a, b string) bool {
	topicA, _, _ := strings.Cut(a, detailMark)
	topicB, _, _ := strings.Cut(b, detailMark)
	return topicA == topicB
}

// Named returns the key of the alert that a rule calls by a name. Letter case and spacing do not count.
func Named(name string) string {
	return keyOf(append([]string{"rule"}, strings.Fields(words.Lower(name))...))
}

func keyOf(parts []string) string {
	const keyBytes = 16
	sum := sha256.Sum256([]byte(strings.Join(parts, "\n")))
	return hex.EncodeToString(sum[:keyBytes])
}

// sketch sets one of 64 bits for each word that tells something. That is too little to read the words back from.
func sketch(all []words.Word) uint64 {
	var set uint64
	for _, w := range all {
		if w.Kind > words.Stock {
			hash := fnv.New32a()
			_, _ = hash.Write([]byte(w.Key)) // a hash takes all that it is given
			set |= 1 << (hash.Sum32() % 64)
		}
	}
	return set
}

// Related reports whether two of a sender's alerts may be one after all, as "on battery" and "battery charging" may.
// That is so if most of the words of the shorter subject are in the other, or if either has none.
func Related(a, b uint64) bool {
	fewest := min(bits.OnesCount64(a), bits.OnesCount64(b))
	return fewest == 0 || 2*bits.OnesCount64(a&b) > fewest
}
