package outmail

import (
	"fmt"
	"io"
	"strings"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

const unacknowledged paging.Purpose = "unacknowledged"

const unacknowledgedSubject = "NOT acknowledged"

// Unacknowledged asks for sender to be told if nobody acknowledges its message.
func Unacknowledged(source *paging.Source, sender string) paging.FollowUp {
	return paging.FollowUp{On: paging.OnUnacknowledged, Source: source, Purpose: unacknowledged, To: sender}
}

// writeUnacknowledged writes a reply to the original that says who was paged.
func (l *letter) writeUnacknowledged(w io.Writer) error {
	_, _, fields, err := l.readOriginal()
	if err != nil {
		return err
	}
	l.writeHeader(w, strings.TrimSuffix(unacknowledgedSubject+": "+subjectOf(fields), ": "), "auto-replied")
	writeThreading(w, fields)
	fmt.Fprint(w, "Content-Type: text/plain; charset=us-ascii\n\n")
	fmt.Fprint(w, "Nobody has acknowledged your page, and nobody more will be paged. Reach them some other way.\n\n")
	e := l.Endings[0]
	_, err = fmt.Fprintln(w, text.Fold(fmt.Sprintf("Page %d: %s", e.ID, e.Reason)))
	return err
}
