package send

import (
	"bytes"
	"net/mail"
	"testing"
)

// The gateway guesses an encoding that is wrongly named, but other mail servers do not.
func TestTheMailNamesItsEncoding(t *testing.T) {
	var written bytes.Buffer
	err := (&Request{To: "dana", Text: "pH=7"}).writeMessage(&written, "a.example.com")
	if err != nil {
		t.Fatal(err)
	}
	m, err := mail.ReadMessage(bytes.NewReader(written.Bytes()))
	if err != nil || m.Header.Get("Content-Transfer-Encoding") != "quoted-printable" || !bytes.HasSuffix(written.Bytes(), []byte("\npH=3D7")) {
		t.Errorf("%v:\n%s", err, &written)
	}
}
