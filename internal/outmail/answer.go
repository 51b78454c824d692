package outmail

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// Answer asks for sender to be told what a two-way pager answered, or that no answer is coming.
func Answer(source *paging.Source, sender, recipient string) paging.FollowUp {
	return paging.FollowUp{On: paging.OnAnswer, Source: source, Purpose: answer, To: sender, Note: encode(addressee{Final: recipient})}
}

// Receipt asks for a read receipt (RFC 8098). A receipt may name only one recipient,
// and follow-ups with one source share a mail, so give each recipient a source of its own.
func Receipt(source *paging.Source, to, recipient, orcpt string) paging.FollowUp {
	return paging.FollowUp{On: paging.OnRead, Source: source, Purpose: receipt, To: to, Note: encode(addressee{Final: recipient, Original: orcpt}), Once: true}
}

// writeAnswer writes a reply to the original with each pager's answer, or why there is none.
func (l *letter) writeAnswer(w io.Writer) error {
	_, _, fields, err := l.readOriginal()
	if err != nil {
		return err
	}
	subject := subjectOf(fields)
	anyAnswered := slices.ContainsFunc(l.Endings, func(e paging.Ending) bool { return e.Progress == paging.Answered })
	switch {
	case !anyAnswered:
		subject = strings.TrimSuffix(unansweredSubject+": "+subject, ": ")
	case subject == "":
		subject = "Answer to your page"
	case !strings.HasPrefix(strings.ToLower(subject), "re:"):
		subject = "Re: " + subject
	}
	l.writeHeader(w, subject, "auto-replied")
	writeThreading(w, fields)
	fmt.Fprint(w, "Content-Type: text/plain; charset=us-ascii\n")
	for _, e := range l.Endings {
		var to addressee
		if err := json.Unmarshal([]byte(e.Note), &to); err != nil {
			return err
		}
		about := fmt.Sprintf("pager %s (page %d, mailed to %s)", e.Pager, e.ID, to.Final)
		if e.Progress == paging.Answered {
			_, err = fmt.Fprintf(w, "\n%s\n\n%s\n", text.Fold(e.Answer), text.Fold("The answer of "+about+", heard "+e.At.Format(time.RFC1123Z)+"."))
		} else {
			_, err = fmt.Fprintf(w, "\n%s\n", text.Fold("There is no answer from "+about+". "+progressInWords[e.Progress]+" "+e.Reason))
		}
	}
	return err
}

// progressInWords says how far a page got that nobody answered.
var progressInWords = map[paging.Progress]string{
	paging.OneWay:      "The carrier took it one-way.",
	paging.Accepted:    "The carrier took it, and has not said that it was delivered.",
	paging.Delivered:   "It was delivered.",
	paging.Read:        "It was read.",
	paging.Undelivered: "It was NOT delivered.",
}

// writeReceipt writes an RFC 8098 disposition notification.
func (l *letter) writeReceipt(w io.Writer) error {
	_, _, fields, err := l.readOriginal()
	if err != nil {
		return err
	}
	e := l.Endings[0]
	var to addressee
	if err := json.Unmarshal([]byte(e.Note), &to); err != nil {
		return err
	}
	l.writeHeader(w, strings.TrimSuffix("Read: "+subjectOf(fields), ": "), "auto-replied")
	writeThreading(w, fields)
	boundary := rand.Text()
	fmt.Fprintf(w, "Content-Type: multipart/report; report-type=disposition-notification; boundary=%s\n", boundary)
	fmt.Fprintf(w, "\n--%s\nContent-Type: text/plain; charset=us-ascii\n\n", boundary)
	fmt.Fprintln(w, text.Fold(fmt.Sprintf("The carrier reports that page %d was %s on pager %s.", e.ID, e.Progress, e.Pager)))
	fmt.Fprintf(w, "\n--%s\nContent-Type: message/disposition-notification\n\n", boundary)
	writeField(w, "Reporting-UA", l.Hostname+"; pagergw")
	writeField(w, "Original-Recipient", to.originalRecipient())
	writeField(w, "Final-Recipient", "rfc822; "+to.Final)
	writeField(w, "Original-Message-ID", fields.Get("Message-Id"))
	writeField(w, "Disposition", "automatic-action/MDN-sent-automatically; displayed")
	_, err = fmt.Fprintf(w, "\n--%s--\n", boundary)
	return err
}
