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

// Receipt asks for a read receipt, by RFC 8098. That allows one for a recipient, so each needs a source of its own.
func Receipt(source *paging.Source, to, recipient, orcpt string) paging.FollowUp {
	return paging.FollowUp{On: paging.OnRead, Source: source, Purpose: receipt, To: to, Note: encode(addressee{recipient, orcpt}), Once: true}
}

func (l *letter) answer(w io.Writer) error {
	_, _, fields, err := l.original()
	if err != nil {
		return err
	}
	subject := subjectOf(fields)
	switch {
	case !slices.ContainsFunc(l.Endings, func(e paging.Ending) bool { return e.Progress == paging.Answered }):
		subject = strings.TrimSuffix(unansweredSubject+": "+subject, ": ")
	case subject == "":
		subject = "Answer to your page"
	case !strings.HasPrefix(strings.ToLower(subject), "re:"):
		subject = "Re: " + subject
	}
	l.head(w, subject, "auto-replied")
	thread(w, fields)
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
			_, err = fmt.Fprintf(w, "\n%s\n", text.Fold("There is no answer from "+about+". "+unanswered[e.Progress]+" "+e.Reason))
		}
	}
	return err
}

var unanswered = map[paging.Progress]string{
	paging.OneWay: "The carrier took it one-way.", paging.Accepted: "The carrier took it, and has not said that it was delivered.",
	paging.Delivered: "It was delivered.", paging.Read: "It was read.", paging.Undelivered: "It was NOT delivered.",
}

func (l *letter) receipt(w io.Writer) error {
	_, _, fields, err := l.original()
	if err != nil {
		return err
	}
	e := l.Endings[0]
	var to addressee
	if err := json.Unmarshal([]byte(e.Note), &to); err != nil {
		return err
	}
	l.head(w, strings.TrimSuffix("Read: "+subjectOf(fields), ": "), "auto-replied")
	thread(w, fields)
	boundary := rand.Text()
	fmt.Fprintf(w, "Content-Type: multipart/report; report-type=disposition-notification; boundary=%s\n", boundary)
	fmt.Fprintf(w, "\n--%s\nContent-Type: text/plain; charset=us-ascii\n\n", boundary)
	fmt.Fprintln(w, text.Fold(fmt.Sprintf("The carrier reports that page %d was %s on pager %s.", e.ID, e.Progress, e.Pager)))
	fmt.Fprintf(w, "\n--%s\nContent-Type: message/disposition-notification\n\n", boundary)
	field(w, "Reporting-UA", l.Hostname+"; pagergw")
	field(w, "Original-Recipient", to.original())
	field(w, "Final-Recipient", "rfc822; "+to.Final)
	field(w, "Original-Message-ID", fields.Get("Message-Id"))
	field(w, "Disposition", "automatic-action/MDN-sent-automatically; displayed")
	_, err = fmt.Fprintf(w, "\n--%s--\n", boundary)
	return err
}
