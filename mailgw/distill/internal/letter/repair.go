package letter

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"io"
	"regexp"
	"unicode/utf8"
)

// A filter rewrites a stream a line at a time. A long line comes in pieces,
// and the end of the stream as a piece with last set.
type filter struct {
	in      *bufio.Reader
	rewrite func(out, piece []byte, last bool) []byte
	out     []byte
	read    int
	done    bool
}

func (f *filter) Read(p []byte) (int, error) {
	if f.read == len(f.out) {
		f.out, f.read = f.out[:0], 0
		for !f.done && len(f.out) < len(p) {
			piece, err := f.in.ReadSlice('\n')
			f.done = err != nil && err != bufio.ErrBufferFull //nolint:errorlint // ReadSlice returns it bare
			f.out = f.rewrite(f.out, piece, f.done)
		}
		if len(f.out) == 0 {
			return 0, io.EOF
		}
	}
	n := copy(p, f.out[f.read:])
	f.read += n
	return n, nil
}

// withLineFeeds reads a stream whose lines end in CR alone.
func withLineFeeds(in *bufio.Reader) io.Reader {
	return &filter{in: in, rewrite: func(out, piece []byte, _ bool) []byte {
		return append(out, bytes.ReplaceAll(bytes.ReplaceAll(piece, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))...)
	}}
}

// unquoting decodes quoted-printable, and takes what is not as it stands. From
// a sender that leaves "zone=North" unescaped, "temp=38" is a reading too.
func unquoting(in *bufio.Reader) io.Reader {
	start, _ := in.Peek(in.Size())
	careless := strayEquals.Match(start) && !bytes.Contains(start, []byte("=3D"))
	var held []byte // the end of a piece, which may be inside an escape
	return &filter{in: in, rewrite: func(out, piece []byte, last bool) []byte {
		line := append(held, piece...) //nolint:gocritic // held is used up
		held = nil
		if !last && !bytes.HasSuffix(line, []byte("\n")) {
			if i := bytes.LastIndexByte(line, '='); i >= 0 && i >= len(line)-2 {
				line, held = line[:i], bytes.Clone(line[i:])
			}
			return appendUnquoted(out, line, careless)
		}
		if text, soft := bytes.CutSuffix(bytes.TrimRight(line, " \t\r\n"), []byte("=")); soft {
			return appendUnquoted(out, text, careless)
		}
		return appendUnquoted(out, line, careless)
	}}
}

func appendUnquoted(out, quoted []byte, careless bool) []byte {
	for {
		plain, rest, escaped := bytes.Cut(quoted, []byte("="))
		if out = append(out, plain...); !escaped {
			return out
		}
		var c [1]byte
		if _, err := hex.Decode(c[:], rest[:min(2, len(rest))]); err != nil || len(rest) < 2 || careless && !needsEscape(c[0], rest, out) {
			out, quoted = append(out, '='), rest
			continue
		}
		out, quoted = append(out, c[0]), rest[2:]
	}
}

// strayEquals finds an equals sign that an encoder would have escaped.
var strayEquals = regexp.MustCompile(`=(?:[^0-9A-Fa-f\s]|[0-9A-Fa-f][^0-9A-Fa-f])`)

// needsEscape reports whether c, from the digits that start rest, is an escape
// rather than a number: it has a letter, ends a line as a space, or goes on with a character.
func needsEscape(c byte, rest, before []byte) bool {
	return rest[0] > '9' || rest[1] > '9' || c <= ' ' && len(bytes.TrimSpace(rest[2:])) == 0 ||
		c >= utf8.RuneSelf && partialRune(before) > 0
}

func keepBase64(r rune) rune {
	if r >= 'A' && r <= 'Z' || r >= 'a' && r <= 'z' || r >= '0' && r <= '9' || r == '+' || r == '/' {
		return r
	}
	return -1
}

func isBase64(line []byte) bool {
	for _, c := range bytes.TrimRight(line, "=") {
		if keepBase64(rune(c)) < 0 {
			return false
		}
	}
	return true
}

// unbasing decodes base64. It passes on lines of text, such as a relay's
// footer, and passes over stray bytes in a line of code.
func unbasing(in *bufio.Reader) io.Reader {
	var digits []byte
	return &filter{in: in, rewrite: func(out, piece []byte, last bool) []byte {
		line := bytes.TrimSpace(piece)
		code, text := line, false
		if !isBase64(line) {
			code = bytes.Map(keepBase64, line)
			if text = len(line)-len(code) > 2+len(line)/20 || len(line) < 60 && bytes.ContainsAny(line, " -_"); text {
				code = nil
			}
		}
		digits = append(digits, bytes.TrimRight(code, "=")...)
		whole := len(digits) / 4 * 4
		if last || text || bytes.HasSuffix(line, []byte("=")) {
			whole = len(digits)
		}
		out, _ = base64.RawStdEncoding.AppendDecode(out, digits[:whole]) // keep what was read
		digits = append(digits[:0], digits[whole:]...)
		if text {
			out = append(append(out, '\n'), piece...)
		}
		return out
	}}
}

// redelimited gives a multipart body the delimiters that a strict reader
// needs: under the boundary clean, on CRLF lines, and closed. Each part gets
// an empty header, so that its own, however malformed, is left to us. What
// comes before the first part goes to preamble.
func redelimited(in *bufio.Reader, boundary, clean string, preamble io.Writer) io.Reader {
	delimiter := []byte("--" + boundary)
	lineStart, started, closed := true, false, false
	return &filter{in: in, rewrite: func(out, piece []byte, last bool) []byte {
		rest, delimits := bytes.CutPrefix(piece, delimiter)
		rest = bytes.TrimSpace(rest)
		switch delimits = delimits && lineStart; {
		case delimits && len(rest) == 0:
			out, started, closed = append(out, "\r\n--"+clean+"\r\n\r\n"...), true, false
		case delimits && string(rest) == "--":
			closed = true
		case !started:
			_, _ = preamble.Write(piece) // it cannot fail
		case !closed:
			out = append(out, piece...)
		}
		lineStart = bytes.HasSuffix(piece, []byte("\n"))
		if last {
			out = append(out, "\r\n--"+clean+"--\r\n"...)
		}
		return out
	}}
}
