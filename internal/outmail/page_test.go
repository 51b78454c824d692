package outmail

import (
	"bytes"
	"io"
	"mime/quotedprintable"
	"net/mail"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// FuzzPageMail holds that no text adds a field to the header, or a line that SMTP cannot carry, and that the text arrives whole.
func FuzzPageMail(f *testing.F) {
	f.Add("Call 555-0142\r\nBcc: x@example.org\r\n\r\n.\r\n", true)
	f.Add(strings.Repeat("pH=7.1 ", 300), false)
	f.Add(strings.Repeat("5", 998), true)
	f.Fuzz(func(t *testing.T, said string, forPerson bool) {
		var written bytes.Buffer
		page := pageMail{Courier: &Courier{Hostname: "gw"}, Transmission: paging.Transmission{Text: said}, to: "a@example.org", forPerson: forPerson}
		if err := page.write(&written, time.Now()); err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(written.String()) {
			if len(line) > maxLine+1 {
				t.Fatalf("a line has %d bytes", len(line))
			}
		}
		m, err := mail.ReadMessage(&written)
		if err != nil {
			t.Fatal(err)
		}
		if m.Header.Get("Content-Transfer-Encoding") != "" {
			m.Body = quotedprintable.NewReader(m.Body)
		}
		delete(m.Header, "Content-Transfer-Encoding")
		delete(m.Header, "Subject")
		const otherFields = 9
		body, err := io.ReadAll(m.Body)
		if err != nil || len(m.Header) != otherFields || !strings.HasPrefix(string(body), text.Fold(said)) {
			t.Errorf("%v\n%v\n%s", err, m.Header, body)
		}
	})
}
