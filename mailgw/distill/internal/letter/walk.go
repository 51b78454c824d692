package letter

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/emersion/go-message/textproto"
	"github.com/pagergw/pagergw/internal/lazy"
)

// The bounds on the work for one mail. Past them the mail is not refused: what has been read is used.
const (
	maxDepth = 12
	maxParts = 200
	maxTexts = 8
	// maxFullText is how many bytes of text are read in full. Of each further text, only the opening is read.
	maxFullText = 256 << 10
)

// content is what a part holds.
type content struct {
	body      []Text
	forwarded []Text
	// attached is text to fall back on if there is no other.
	attached []Text
	html     bool
}

func (c *content) add(other content) {
	c.body = appendTexts(c.body, other.body)
	c.forwarded = appendTexts(c.forwarded, other.forwarded)
	c.attached = appendTexts(c.attached, other.attached)
}

// appendTexts appends up to maxTexts in all, and marks the last text as cut if any is left out.
func appendTexts(texts, more []Text) []Text {
	if room := maxTexts - len(texts); len(more) > room {
		texts = append(texts, more[:room]...)
		texts[maxTexts-1].Cut = true
		return texts
	}
	return append(texts, more...)
}

// texts returns the body and the forwarded mails, or the attached texts if there are none of those.
func (c *content) texts() []Text {
	if len(c.body)+len(c.forwarded) == 0 {
		return c.attached
	}
	return appendTexts(c.body, c.forwarded)
}

// A walker goes through a mail's parts.
type walker struct {
	notable func([]byte) bool
	parts   int
	files   []file
	// held counts the bytes of the texts so far, and cut is set if parts were left unread.
	held int
	cut  bool
	// atTruncation is set for a mail whose end is lost. It reports whether reading has got to that point.
	atTruncation func() bool
}

func (w *walker) collector() *collector {
	return &collector{notable: w.notable, brief: w.held > maxFullText}
}

// message reads a whole mail, which may be inside another.
func (w *walker) message(in *bufio.Reader, depth int) (*header, content) {
	const sniff = 200
	start, _ := in.Peek(sniff)
	if order := utf16Order(start[:min(len(start), 16)]); order != "" {
		in = buffered(convertToUTF8(in, order))
		start, _ = in.Peek(sniff)
	}
	if bytes.HasPrefix(start, []byte("\ufeff")) {
		_, _ = in.Discard(len("\ufeff"))
	}
	firstLine, _, _ := bytes.Cut(start, []byte("\n"))
	linesEndInCR := bytes.ContainsRune(bytes.TrimRight(firstLine, "\r"), '\r')
	if linesEndInCR {
		in = buffered(withLineFeeds(in))
	}
	return w.entity(in, depth, true)
}

func buffered(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(r, bufferSize) }

// entity reads the header and body of a message or a part. Any text among the fields goes before the body.
func (w *walker) entity(in *bufio.Reader, depth int, isMessage bool) (*header, content) {
	h := readHeader(in, isMessage)
	rest, _ := in.Peek(in.Size())
	if strays := h.strayText(len(bytes.TrimSpace(rest)) > 0); len(strays) > 0 {
		text := strings.Join(strays, "\n") + "\n"
		if h.closed {
			text += "\n"
		}
		bodyIsEncoded := strings.HasPrefix(h.mediaType(), "multipart/") || h.get("content-transfer-encoding") != ""
		if h.closed && bodyIsEncoded {
			// The stray text is not encoded as the body is, so it is read by itself.
			c := w.text(buffered(strings.NewReader(text)), "text/plain", h.parameter("content-type", "charset"))
			c.add(w.body(in, h, depth))
			return h, c
		}
		in = buffered(io.MultiReader(strings.NewReader(text), in))
	}
	c := w.body(in, h, depth)
	if h.cut && len(c.body) > 0 {
		c.body[0].Cut = true
	}
	return h, c
}

// body decodes and reads a body, as its header's media type calls for.
func (w *walker) body(in *bufio.Reader, h *header, depth int) content {
	mediaType := h.mediaType()
	if boundary := findBoundary(in, h); boundary != "" && depth < maxDepth {
		merge := (*content).addPart
		if mediaType == "multipart/alternative" {
			merge = (*content).addAlternative
		}
		return w.multipart(in, boundary, merge, depth)
	}
	name := h.fileName()
	kind, _, _ := strings.Cut(mediaType, "/")
	switch {
	case strings.HasSuffix(mediaType, "-signature"):
		return content{}
	case kind == "image", kind == "audio", kind == "video", mediaType == "application/pdf":
		w.addFile(file{name: cmp.Or(name, mediaType), decorates: kind == "image" && !h.isAttachment()})
		return content{}
	}
	encoding := strings.ToLower(h.get("content-transfer-encoding"))
	switch {
	case strings.Contains(encoding, "quoted"):
		in = buffered(decodeQuotedPrintable(in))
	case strings.Contains(encoding, "base64"):
		in = buffered(decodeBase64(in))
	}
	switch {
	case depth >= maxDepth: // too deep to enter, so it is read as text
	case mediaType == "message/rfc822", mediaType == "message/global", strings.HasSuffix(name, ".eml"):
		return w.forward(in, depth)
	case strings.HasSuffix(mediaType, "pkcs7-mime"), strings.HasSuffix(name, ".p7m"):
		if signed := signedContent(in); signed != nil {
			_, c := w.entity(buffered(signed), depth+1, false)
			return c
		}
		w.addFile(file{name: cmp.Or(name, mediaType)})
		return content{}
	}
	c := w.text(in, mediaType, h.parameter("content-type", "charset"))
	if len(c.body) > 0 && strings.EqualFold(h.parameter("content-type", "format"), "flowed") {
		c.body[0] = joinFlowedLines(c.body[0], strings.EqualFold(h.parameter("content-type", "delsp"), "yes"))
	}
	if name != "" {
		w.addFile(file{name: name, isText: len(c.body) > 0})
	}
	isPartOfOtherType := depth > 0 && !slices.Contains([]string{"", "text", "text/plain", "text/html"}, mediaType)
	if name != "" || h.isAttachment() || isPartOfOtherType {
		return content{attached: c.body}
	}
	return c
}

// A file is an attachment or a picture.
type file struct {
	name string
	// decorates is set for a picture within the text, such as a logo.
	decorates, isText bool
}

func (w *walker) addFile(f file) {
	if len(w.files) < maxTexts {
		w.files = append(w.files, f)
	}
}

// unreadFiles names the files whose content is not in the letter, apart from pictures that only decorate a body.
func (w *walker) unreadFiles(found content) (names []string) {
	hasBody := len(found.body)+len(found.forwarded) > 0
	for _, f := range w.files {
		standsInForBody := f.isText && !hasBody
		onlyDecorates := f.decorates && hasBody
		if !standsInForBody && !onlyDecorates && !slices.Contains(names, f.name) {
			names = append(names, f.name)
		}
	}
	return names
}

// forward reads a mail that is attached to another.
func (w *walker) forward(in *bufio.Reader, depth int) content {
	h, inner := w.message(in, depth+1)
	texts := inner.texts()
	if len(texts) == 0 || texts[0].Subject != "" {
		texts = append([]Text{{}}, texts...)
	}
	texts[0].Subject = h.decoded("subject")
	return content{forwarded: appendTexts(nil, texts)}
}

var firstDelimiter = lazy.Regexp(`(?im)^--(\S.{0,100}?)\s*\n(?:content-|mime-version)`)

// findBoundary returns the boundary of a multipart body, even if the header gives none or a wrong one.
func findBoundary(in *bufio.Reader, h *header) string {
	start, _ := in.Peek(in.Size())
	stated := h.parameter("content-type", "boundary")
	multipart := strings.HasPrefix(h.mediaType(), "multipart")
	if stated != "" && bytes.Contains(start, []byte("--"+stated)) {
		return stated
	}
	if multipart || bytes.HasPrefix(bytes.TrimSpace(start), []byte("--")) {
		if m := firstDelimiter().FindSubmatch(start); m != nil {
			return string(m[1])
		}
	}
	if multipart && len(start) == in.Size() {
		return stated // the first delimiter may be beyond what could be looked at
	}
	return ""
}

// multipart reads each part, and combines their contents with merge.
func (w *walker) multipart(in *bufio.Reader, boundary string, merge func(*content, content), depth int) content {
	preamble := &collector{notable: w.notable, brief: depth > 0}
	clean := "=_repaired_" + strconv.Itoa(depth) + "_="
	parts := textproto.NewMultipartReader(repairDelimiters(in, boundary, clean, preamble), clean)
	var all content
	for w.parts <= maxParts {
		part, err := parts.NextPart()
		if err != nil {
			break
		}
		w.parts++
		if w.parts > maxParts {
			w.cut = true
			break
		}
		_, c := w.entity(buffered(part), depth+1, false)
		merge(&all, c)
	}
	// If no part has text, the preamble may be the message, unless it is the usual note about MIME.
	text := preamble.text()
	if len(all.texts()) == 0 && len(text.Lines) > 0 && !mentions(text, "mime") {
		all.attached = []Text{text}
	}
	return all
}

// addPart adds all of a part's content.
func (c *content) addPart(part content) {
	c.add(part)
	c.html = c.html || part.html
}

// addAlternative takes a part's body in place of the one so far, if it is better.
func (c *content) addAlternative(part content) {
	switch {
	case len(part.body) == 0:
		c.addPart(part)
	case len(c.body) == 0 || isBetterAlternative(part, *c):
		c.body, c.html = part.body, part.html
		part.body = nil
		c.add(part)
	}
}

// isBetterAlternative reports whether a later alternative beats an earlier one. Plain text
// wins, unless it only stands in for the HTML.
func isBetterAlternative(later, earlier content) bool {
	if later.html == earlier.html {
		return false
	}
	if later.html {
		return isPlaceholder(earlier.body[0], later.body[0])
	}
	return !isPlaceholder(later.body[0], earlier.body[0])
}

// isPlaceholder reports whether plain is next to nothing, or is short, speaks of viewing the mail, and differs from rich.
func isPlaceholder(plain, rich Text) bool {
	const maxPlaceholder = 60
	words := strings.Fields(flatten(plain))
	if len(words) > maxPlaceholder {
		return false
	}
	richText := flatten(rich)
	shared, counted := 0, 0
	for _, word := range words {
		word = strings.Trim(word, ".,:;!*()[]")
		if len(word) > 3 && !strings.Contains(word, "://") {
			counted++
			if strings.Contains(richText, word) {
				shared++
			}
		}
	}
	const muchMore = 4
	terse := !strings.ContainsAny(flatten(plain), "0123456789") && len(strings.Fields(richText)) > muchMore*len(words)
	aboutViewing := slices.ContainsFunc([]string{"html", "mail", "message", "browser", "text", "view"}, func(w string) bool { return mentions(plain, w) })
	differs := shared*4 < counted*3 // under three quarters of its words are in the HTML
	return terse || aboutViewing && differs
}

func mentions(t Text, word string) bool { return strings.Contains(flatten(t), word) }

// flatten returns a text on one line, in lower case.
func flatten(t Text) string {
	var all strings.Builder
	for _, line := range t.Lines {
		all.WriteString(line.Text + " ")
	}
	return strings.ToLower(all.String())
}
