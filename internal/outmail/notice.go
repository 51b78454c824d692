package outmail

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// An addressee is the address that a page was mailed to. It is kept in a follow-up's
// Note, so the JSON names are part of the stored format.
type addressee struct {
	Final string `json:"final"`
	// Original is RFC 3461's ORCPT, in xtext.
	Original string `json:"original,omitempty"`
	// Unsendable is set if the pager cannot show the text, so that the address is not to blame.
	Unsendable bool `json:"unsendable,omitempty"`
}

// originalRecipient returns the value of the Original-Recipient field, or "" if the sender gave no ORCPT.
func (a addressee) originalRecipient() string {
	original := fromXtext(a.Original)
	if original != "" && !strings.Contains(original, ";") {
		return "rfc822;" + original // the field must have a type
	}
	return original
}

// Notice asks for sender to be told, by RFC 3464, what became of the page for a recipient.
func Notice(source *paging.Source, sender string, on paging.Occasion, recipient, orcpt string) paging.FollowUp {
	return paging.FollowUp{On: on, Source: source, Purpose: notice, To: sender, Note: encode(addressee{Final: recipient, Original: orcpt})}
}

// UnsendableNotice is like [Notice], for a page whose pager cannot show its text.
func UnsendableNotice(source *paging.Source, sender string, on paging.Occasion, recipient, orcpt string) paging.FollowUp {
	note := encode(addressee{Final: recipient, Original: orcpt, Unsendable: true})
	return paging.FollowUp{On: on, Source: source, Purpose: notice, To: sender, Note: note}
}

// The starts of our notices' subjects.
const (
	sentSubject       = "Page sent"
	failedSubject     = "Page NOT delivered"
	cutSubject        = "Page CUT short"
	unansweredSubject = "NO answer"
)

// Echoes reports whether a mail is part of a loop, which must get no further notice.
// The sign is a subject that quotes two of our notices. One quotation may be a person
// who forwards a notice to try again; two means a mailbox that forwards them to a pager.
func Echoes(header []byte) bool {
	has := func(s string) bool { return bytes.Contains(header, []byte(s)) }
	const encodedWord = "=?"
	if !has("Page") && !has(unansweredSubject) && !has(unacknowledgedSubject) && !has(encodedWord) {
		return false // spares most mail the parsing
	}
	subject := subjectOf(parseHeader(header))
	quoted := 0
	for _, ours := range []string{sentSubject, failedSubject, cutSubject, unansweredSubject, unacknowledgedSubject} {
		quoted += strings.Count(subject, ours)
	}
	return quoted >= 2
}

var hexChar = regexp.MustCompile(`\+[0-9A-Fa-f]{2}`)

// fromXtext decodes RFC 3461's xtext, in which "+2B" is a plus sign.
func fromXtext(s string) string {
	return hexChar.ReplaceAllStringFunc(s, func(code string) string {
		decoded, _ := hex.DecodeString(code[1:]) // the pattern allows nothing else
		return string(decoded)
	})
}

func failed(e paging.Ending) bool { return e.Outcome != paging.Sent }

func surelyFailed(e paging.Ending) bool { return failed(e) && e.Outcome != paging.Unknown }

func wasCut(e paging.Ending) bool { return overlong.WasCut(e.Receipt) }

// status returns RFC 3464's action and RFC 3463's code.
func status(e paging.Ending, to addressee) (action, code string) {
	switch {
	case wasCut(e):
		return "relayed", "2.6.4" // "conversion with loss performed"
	case overlong.WasRefused(e.Receipt):
		return "failed", "5.2.3"
	case !failed(e): // "delivered" would say that the page has reached the pager
		return "relayed", "2.0.0"
	case to.Unsendable:
		return "failed", "5.6.0"
	case e.State == paging.StateExpired:
		return "failed", "4.4.7"
	case e.Outcome == paging.Refused && e.State == paging.StateFailed:
		return "failed", "5.1.1"
	}
	return "failed", "5.0.0"
}

// writeNotice writes an RFC 3464 report in three parts: for a person, for a program, and the original or its header.
func (l *letter) writeNotice(w io.Writer) error {
	whole, header, fields, err := l.readOriginal()
	if err != nil {
		return err
	}
	failure := slices.ContainsFunc(l.Endings, failed)
	subject, lead := sentSubject, "The paging carrier has taken your page. That does not show that anybody has read it."
	if slices.ContainsFunc(l.Endings, wasCut) {
		subject, lead = cutSubject, "The paging carrier sent only the start of your page. If the rest matters, send it again."
	}
	if failure {
		subject, lead = failedSubject, "Your page did not reach everybody, and will not be tried again. Reach them some other way."
	}
	if failure && !slices.ContainsFunc(l.Endings, surelyFailed) {
		lead = "Your page may have arrived, but the carrier did not confirm it. It will not be tried again. Make sure some other way."
	}
	l.writeHeader(w, strings.TrimSuffix(subject+": "+subjectOf(fields), ": "), "auto-replied")
	writeThreading(w, fields)
	boundary := rand.Text() // random, so that the returned mail cannot hold it
	fmt.Fprintf(w, "Content-Type: multipart/report; report-type=delivery-status; boundary=%s\nContent-Transfer-Encoding: 8bit\n", boundary)
	fmt.Fprintf(w, "\n--%s\nContent-Type: text/plain; charset=us-ascii\n\n%s\n", boundary, lead)
	addressees := make([]addressee, len(l.Endings))
	for i, e := range l.Endings {
		if err := json.Unmarshal([]byte(e.Note), &addressees[i]); err != nil {
			return err
		}
		fmt.Fprintf(w, "\n%s\n", text.Fold(fmt.Sprintf("<%s>: page %d to %s %s: %s", addressees[i].Final, e.ID, e.Pager, e.State, e.Reason)))
	}
	fmt.Fprintf(w, "\n--%s\nContent-Type: message/delivery-status\n\n", boundary)
	l.writeDeliveryStatus(w, addressees)
	if failure && l.envelope.Whole {
		fmt.Fprintf(w, "\n--%s\nContent-Type: message/rfc822\nContent-Transfer-Encoding: 8bit\n\n", boundary)
		if _, err := whole.WriteTo(w); err != nil {
			return err
		}
	} else {
		fmt.Fprintf(w, "\n--%s\nContent-Type: text/rfc822-headers\nContent-Transfer-Encoding: 8bit\n\n%s", boundary, header)
	}
	_, err = fmt.Fprintf(w, "\n--%s--\n", boundary)
	return err
}

func (l *letter) writeDeliveryStatus(w io.Writer, addressees []addressee) {
	writeField(w, "Original-Envelope-Id", fromXtext(l.envelope.ID))
	writeField(w, "Reporting-MTA", "dns; "+l.Hostname)
	writeField(w, "Arrival-Date", l.envelope.Arrived.Format(time.RFC1123Z))
	for i, e := range l.Endings {
		action, code := status(e, addressees[i])
		fmt.Fprintln(w)
		writeField(w, "Original-Recipient", addressees[i].originalRecipient())
		writeField(w, "Final-Recipient", "rfc822; "+addressees[i].Final)
		writeField(w, "Action", action)
		writeField(w, "Status", code)
		writeField(w, "Diagnostic-Code", "X-Pager; "+e.Reason)
		writeField(w, "Last-Attempt-Date", e.At.Format(time.RFC1123Z))
		writeField(w, "Final-Log-ID", fmt.Sprint(e.ID))
	}
}
