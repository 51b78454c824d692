package distill

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

// A Template is the whole text of a page, with fields from the mail in braces.
type Template []templatePart

// A templatePart is fixed text, or one of the fields.
type templatePart string

const (
	fieldSender    templatePart = "{sender}"
	fieldRecipient templatePart = "{recipient}"
	fieldSubject   templatePart = "{subject}"
	fieldBody      templatePart = "{body}"
)

// fields is in the order in which they are given room.
var fields = []templatePart{fieldSubject, fieldRecipient, fieldSender, fieldBody}

var templateParts = regexp.MustCompile(`\{[^{}]*\}|[^{}]+|.`)

// ParseTemplate reads text that may hold {sender}, {recipient}, {subject} and {body}.
func ParseTemplate(s string) (Template, error) {
	var t Template
	for _, part := range templateParts.FindAllString(text.Fold(s), -1) {
		if strings.ContainsAny(part, "{}") && !slices.Contains(fields, templatePart(part)) {
			return nil, fmt.Errorf("%s is none of {sender}, {recipient}, {subject} and {body}", part)
		}
		t = append(t, templatePart(part))
	}
	if t == nil {
		return nil, errors.New("the template is empty")
	}
	return t, nil
}

// render keeps the fixed text, and fits the fields into what is left.
func (t Template) render(c *content, recipient string, limit int, notes *[]Note) string {
	room, uses := limit, map[templatePart]int{}
	for _, part := range t {
		if uses[part]++; !slices.Contains(fields, part) {
			room -= len(part)
		}
	}
	local, _, _ := strings.Cut(text.Fold(recipient), "@")
	values := map[templatePart]string{fieldSender: c.sender, fieldRecipient: local, fieldSubject: c.subject}
	for _, field := range fields {
		if uses[field] == 0 {
			continue
		}
		share := max(room/uses[field], len(text.Mark))
		if field == fieldBody {
			d := newDraft(c, uses[fieldSubject] > 0)
			d.subject = nil
			values[field] = d.fit(share, notes)
		} else {
			values[field] = text.Cut(values[field], share)
		}
		room -= len(values[field]) * uses[field]
	}
	var page strings.Builder
	for _, part := range t {
		if value, isField := values[part]; isField {
			page.WriteString(value)
		} else {
			page.WriteString(string(part))
		}
	}
	return text.Cut(cmp.Or(text.Fold(page.String()), nothingReadable), limit)
}
