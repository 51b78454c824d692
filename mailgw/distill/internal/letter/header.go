package letter

import (
	"bufio"
	"bytes"
	"cmp"
	"net/mail"
	"net/url"
	"slices"
	"strings"
)

const (
	maxField = 16 << 10
	// maxHeader is how much of a header is kept. After that, each field or stray line keeps only minField.
	maxHeader, minField = 48 << 10, 512
	// maxStrays is how many lines of text may stand among the fields before the rest is taken for the body.
	maxStrays = 40
)

// wanted are the fields that are kept.
var wanted = [...]string{
	"from", "subject", "date", "message-id", "content-type", "content-transfer-encoding", "content-disposition",
	"in-reply-to", "auto-submitted", "x-priority", "x-msmail-priority", "importance", "priority", "mime-version", "x-pagergw-copy",
	"x-pager-reply", "x-pager-ack", "x-pager-priority", "disposition-notification-to", "precedence", "x-autoreply", "x-autorespond",
}

// otherFields and fieldPrefixes give the fields that are recognised and thrown away. A line with
// any other name may be an alert, such as "CRITICAL: disk full", that only looks like a field.
var (
	otherFields = strings.Fields(`to cc bcc sender reply-to received references return-path delivered-to user-agent organization
		sensitivity autocrypt errors-to msip_labels accept-language thread-topic thread-index received-spf feedback-id
		authentication-results return-receipt-to envelope-to envelope-from delivery-date original-recipient
		mail-followup-to apparently-to domainkey-signature`)
	fieldPrefixes = strings.Fields(`x- content- list- resent- arc- dkim- ironport-`)
)

// A header is the fields of a message or a part, with the text that was among them.
type header struct {
	// values holds the value of each field in wanted.
	values [len(wanted)]string
	strays []stray
	// fields counts the real fields, wanted or not.
	fields int
	// held counts the bytes in values and strays.
	held int
	// full points to the latest value or stray that ran out of room, to which nothing more is added.
	full *string
	// closed is set if a blank line ended the header.
	closed bool
	// cut is set if a stray was too long to hold.
	cut bool
}

// A stray is a line in the header that may be message text.
type stray struct {
	text string
	// fieldLike is set if the line is like "Name: value". hyphenated is set if the name
	// has a hyphen or an underscore, as a program's fields do and a person's labels do not.
	fieldLike, hyphenated bool
}

func (h *header) get(name string) string {
	return strings.TrimSpace(h.values[slices.Index(wanted[:], name)])
}

// readHeader reads up to the blank line, or to where the text plainly begins.
func readHeader(in *bufio.Reader, isMessage bool) *header {
	h := &header{}
	// current is the value or stray that a folded line continues. It points to ignored for a field that is thrown away.
	var current *string
	var ignored string
	// prose is set once a line has not even looked like a field.
	prose := false
	for len(h.strays) < maxStrays {
		start, _ := in.Peek(in.Size())
		if len(start) == 0 || current == nil && isEndlessText(start) {
			break
		}
		line, whole := readLine(in)
		name, value := fieldName(line)
		switch {
		case len(bytes.TrimSpace(line)) == 0:
			// Blank lines before a message's header are skipped. A part's header may be empty.
			if !isMessage || !h.isEmpty() {
				h.closed = true
				return h
			}
		case (line[0] == ' ' || line[0] == '\t') && current != nil:
			if current != &ignored {
				h.hold(current, line)
			}
		case !prose && isField(name, value), prose && h.isFieldAmidText(name, value):
			current = cmp.Or(h.addField(name, value), &ignored)
		case isMailboxSeparator(line) && h.isEmpty():
		default:
			prose = prose || name == ""
			current = h.addStray(stray{fieldLike: !prose, hyphenated: strings.ContainsAny(name, "-_")}, line)
			h.cut = h.cut || !whole
			if prose {
				current = nil // in text, an indented line is a line of its own
			}
		}
	}
	return h
}

// isEndlessText reports whether the input starts with a line that is no field and has no end in sight.
func isEndlessText(start []byte) bool {
	name, _ := fieldName(start)
	return name == "" && bytes.IndexByte(start, '\n') < 0
}

func (h *header) isEmpty() bool { return h.fields+len(h.strays) == 0 }

// addField returns where it has kept a field's value, or nil if the field is unwanted or is a repeat.
func (h *header) addField(name string, value []byte) *string {
	h.fields++
	i := slices.Index(wanted[:], name)
	if i < 0 || strings.TrimSpace(h.values[i]) != "" {
		return nil
	}
	h.values[i] = ""
	h.hold(&h.values[i], value)
	return &h.values[i]
}

// addStray returns where it has kept a stray line's text.
func (h *header) addStray(s stray, line []byte) *string {
	h.strays = append(h.strays, s)
	text := &h.strays[len(h.strays)-1].text
	h.hold(text, line)
	return text
}

// hold adds to a value or a stray as many whole words as there is room for.
func (h *header) hold(value *string, more []byte) {
	if value == h.full {
		return
	}
	room := max(0, minField-len(*value), min(maxField-len(*value), maxHeader-h.held))
	if len(more) > room {
		h.full = value
		more = more[:room]
		if end := bytes.LastIndexAny(more, " \t"); end >= 0 {
			more = more[:end]
		}
		isStray := len(h.strays) > 0 && value == &h.strays[len(h.strays)-1].text
		h.cut = h.cut || isStray
	}
	*value += string(more)
	h.held += len(more)
}

// isField reports whether a line that comes before any text is a real field.
func isField(name string, value []byte) bool {
	if name == "priority" { // an alert may have a line such as "Priority: P1"
		return slices.Contains([]string{"urgent", "normal", "non-urgent"}, strings.ToLower(string(bytes.TrimSpace(value))))
	}
	return hasFieldPrefix(name) || slices.Contains(wanted[:], name) || slices.Contains(otherFields, name)
}

// isFieldAmidText reports whether a line that comes after some text is a real field.
// That takes more: it must be a line that no person would write.
func (h *header) isFieldAmidText(name string, value []byte) bool {
	switch name {
	case "subject":
		return h.get(name) == ""
	case "from", "to", "cc", "reply-to":
		return bytes.ContainsRune(value, '@')
	case "date":
		_, err := mail.ParseDate(string(bytes.TrimSpace(value)))
		return err == nil && h.get(name) == ""
	case "message-id", "mime-version":
		return true
	}
	return hasFieldPrefix(name)
}

// hasFieldPrefix reports whether a name starts as a family of fields does. "X-ray:" is a hospital's text.
func hasFieldPrefix(name string) bool {
	return name != "x-ray" && slices.ContainsFunc(fieldPrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// isMailboxSeparator recognises the line that starts a mail in an mbox file: "From root Mon Jan 5 02:14:07 2026".
func isMailboxSeparator(line []byte) bool {
	words := bytes.Fields(line)
	return len(words) >= 7 && string(words[0]) == "From" && bytes.Count(words[5], []byte(":")) > 0
}

// readLine returns a line without its end, and whether that is all of it.
func readLine(in *bufio.Reader) (line []byte, whole bool) {
	line, err := in.ReadSlice('\n')
	if err == bufio.ErrBufferFull { //nolint:errorlint // ReadSlice returns it bare
		line = bytes.Clone(line)
		for err == bufio.ErrBufferFull { //nolint:errorlint // as above
			var more []byte
			more, err = in.ReadSlice('\n')
			if len(line) < maxField {
				line = append(line, more...)
			}
		}
	}
	return bytes.TrimRight(line, "\r\n"), len(line) < maxField
}

// fieldName returns the lower-case name of a line of the form "Name: value", or "".
func fieldName(line []byte) (name string, value []byte) {
	const maxName = 70
	for i, c := range line[:min(len(line), maxName)] {
		if c == ':' && i > 0 && !bytes.HasPrefix(line[i:], []byte("://")) {
			return strings.ToLower(string(bytes.TrimRight(line[:i], " "))), line[i+1:]
		}
		spaceBeforeColon := i > 0 && bytes.HasPrefix(line[i:], []byte(" :"))
		printable := c > ' ' && c <= '~'
		if !printable && !spaceBeforeColon {
			break
		}
	}
	return "", nil
}

// strayText returns the stray lines that are part of the message's text. In a mail that is
// otherwise well formed, a stray with a hyphen in its name is only a field that we do not know.
func (h *header) strayText(hasBody bool) []string {
	hasSubject, hasMIME := h.get("subject") != "", h.get("mime-version") != ""
	hasTwoOfThree := hasSubject && hasMIME || hasBody && (hasSubject || hasMIME)
	wellFormed := h.closed && hasTwoOfThree
	var lines []string
	for _, s := range h.strays {
		isUnknownField := wellFormed && s.fieldLike && s.hyphenated
		if !isUnknownField {
			lines = append(lines, s.text)
		}
	}
	return lines
}

func (h *header) urgent() bool {
	level := h.get("x-priority")
	return strings.HasPrefix(level, "1") || strings.HasPrefix(level, "2") || strings.EqualFold(h.get("priority"), "urgent") ||
		strings.EqualFold(h.get("importance"), "high") || strings.EqualFold(h.get("x-msmail-priority"), "high")
}

// automatic reads RFC 3834's Auto-Submitted, and the fields that responders set instead of it.
func (h *header) automatic() bool {
	submitted := strings.ToLower(h.get("auto-submitted"))
	isInBulk := slices.Contains([]string{"auto_reply", "bulk", "junk"}, strings.ToLower(h.get("precedence")))
	return strings.HasPrefix(submitted, "auto") || isInBulk || h.get("x-autoreply") != "" || h.get("x-autorespond") != ""
}

// decoded returns a field's text in UTF-8.
func (h *header) decoded(name string) string {
	return decodeField(h.get(name), h.parameter("content-type", "charset"))
}

func (h *header) mediaType() string {
	value := strings.ToLower(strings.TrimLeft(h.get("content-type"), `"`))
	if end := strings.IndexAny(value, "; \t,\"("); end >= 0 {
		return value[:end]
	}
	return value
}

func (h *header) isAttachment() bool {
	return strings.HasPrefix(strings.ToLower(h.get("content-disposition")), "attachment")
}

// fileName returns a part's name, which may be in RFC 2231's form: charset'language'percent-encoded.
func (h *header) fileName() string {
	if parts := strings.SplitN(h.parameter("content-disposition", "filename*"), "'", 3); len(parts) == 3 {
		if name, err := url.PathUnescape(parts[2]); err == nil {
			return decodeBytes([]byte(name), parts[0])
		}
	}
	return decodeField(cmp.Or(h.parameter("content-disposition", "filename"), h.parameter("content-type", "name")), "")
}

// parameter finds a field's parameter whatever separates it from the rest. Of several, the last wins.
func (h *header) parameter(field, name string) string {
	value := h.get(field)
	for i := len(value) - len(name); i >= 0; i-- {
		if !strings.EqualFold(value[i:i+len(name)], name) {
			continue
		}
		rest, hasEquals := strings.CutPrefix(strings.TrimLeft(value[i+len(name):], " "), "=")
		startsWord := i == 0 || strings.IndexByte("; \t,", value[i-1]) >= 0
		if !hasEquals || !startsWord {
			continue
		}
		rest, stops := strings.TrimLeft(rest, " "), "; \t"
		if strings.HasPrefix(rest, `"`) {
			rest, stops = rest[1:], `"`
		}
		if end := strings.IndexAny(rest, stops); end >= 0 {
			return rest[:end]
		}
		return rest
	}
	return ""
}
