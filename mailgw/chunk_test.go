package mailgw_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/pagergw/pagergw/mailgw"
)

const (
	envelope  = "EHLO a|MAIL FROM:<>|RCPT TO:<" + verbatim + ">|"
	enveloped = "250 250 250 "
	// smuggled would page "y" if it were read as commands.
	smuggled = "\r\n.\r\nRSET\r\nMAIL FROM:<>\r\nRCPT TO:<8>\r\nBDAT 1 LAST\r\ny"
)

func chunk(text string) string     { return fmt.Sprintf("BDAT %d\r\n%s", len(text), text) }
func lastChunk(text string) string { return fmt.Sprintf("BDAT %d LAST\r\n%s", len(text), text) }

func TestChunks(t *testing.T) {
	again := "MAIL FROM:<>|RCPT TO:<7>|" + lastChunk("next")
	// The distiller has all that it needs of this mail long before the end.
	long := "Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n\r\nx\r\n--b--\r\n" + strings.Repeat("AAAA\r\n", 15_000)
	for name, c := range map[string]struct{ script, codes, pages string }{
		"one":                          {envelope + lastChunk("x") + "QUIT|", enveloped + "250 221", "x"},
		"cut within a word and a CRLF": {envelope + chunk("Subject: s\r") + chunk("\n\r\nfi") + chunk("") + chunk("re") + lastChunk(""), enveloped + "250 250 250 250 250", "fire"},
		"no greeting, lower case, LF":  {"mail from:<>\nrcpt to:<7>\nbdat 001 last\nx", "250 250 250", "x"},
		"bare LF":                      {envelope + lastChunk("Subject: s\n\na\n.\nb\n"), enveloped + "250", "a . b"},
		"CR CR LF":                     {envelope + lastChunk("Subject: s\r\r\n\r\r\nx\r\r\n"), enveloped + "250", "x"},
		"dots are not stuffed":         {envelope + lastChunk("\r\n..a\r\n.\r\nb"), enveloped + "250", "..a . b"},
		"commands in the text":         {envelope + lastChunk("\r\nx"+smuggled), enveloped + "250", "x . RSET MAIL FROM:<> RCPT TO:<8> BDAT 1 LAST y"},
		"BDAT in the text of DATA":     {opening + "|BDAT 0 LAST|x|.|", opened + "250", "BDAT 0 LAST x"},
		"NOOP and a blank line":        {envelope + chunk("a") + "|NOOP|" + lastChunk("b"), enveloped + "250 250 250", "ab"},
		"between two of DATA":          {opening + "x|.|" + again + "MAIL FROM:<>|RCPT TO:<7>|DATA|z|.|", opened + "250 250 250 250 250 250 354 250", "x,next,z"},
		"after the last":               {envelope + lastChunk("x") + lastChunk(smuggled), enveloped + "250 503", "x"},

		"no MAIL":                   {chunk(smuggled) + lastChunk(smuggled) + again, "503 503 250 250 250", "next"},
		"MAIL refused":              {"MAIL FROM:<> SIZE=99999999|RCPT TO:<7>|" + lastChunk(smuggled) + again, "552 503 503 250 250 250", "next"},
		"RCPT refused":              {"MAIL FROM:<>|RCPT TO:<nobody>|" + lastChunk(smuggled) + again, "250 550 503 250 250 250", "next"},
		"a recipient after a chunk": {"MAIL FROM:<>|" + chunk("do not ") + "RCPT TO:<7>|" + lastChunk("come"), "250 503 503 503", ""},
		"the last mail's recipient": {envelope + "RSET|MAIL FROM:<>|" + lastChunk("x"), enveloped + "250 250 503", ""},

		"RSET":               {envelope + chunk("a") + "RSET|" + lastChunk("b") + again, enveloped + "250 250 503 250 250 250", "next"},
		"RSET in a long one": {envelope + chunk(long) + "RSET|" + again, enveloped + "250 250 250 250 250", "next"},
		"EHLO":               {envelope + chunk("a") + "EHLO a|" + again, enveloped + "250 250 250 250 250", "next"},
		"QUIT":               {envelope + chunk("a") + "QUIT|" + again, enveloped + "250 221", ""},
		"DATA":               {envelope + chunk("a") + "DATA|" + lastChunk("b") + again, enveloped + "250 503 503 250 250 250", "next"},
		"miscounted":         {envelope + "BDAT 3|do not|" + lastChunk("come"), enveloped + "250 503 503", ""},
		"miscounted, long":   {envelope + "BDAT 1|" + strings.Repeat("a", 5000) + "|" + lastChunk("b"), enveloped + "250 500 503", ""},
		"broken off":         {envelope + "BDAT 20 LAST|half an ale", "250 250 250", ""},
		"no last":            {envelope + chunk("x"), enveloped + "250", ""},

		"no size":                {envelope + "BDAT|" + smuggled, enveloped + "501 421", ""},
		"a size with a sign":     {envelope + chunk("a") + "BDAT -1 LAST|" + smuggled, enveloped + "250 501 421", ""},
		"a size that overflows":  {envelope + "BDAT 18446744073709551617 LAST|" + smuggled, enveloped + "501 421", ""},
		"a wrong marker":         {envelope + "BDAT 0 LAST LAST|" + smuggled, enveloped + "501 421", ""},
		"an endless chunk":       {envelope + chunk("a") + "BDAT 4611686018427387903|" + smuggled, enveloped + "250 552", ""},
		"an endless refused one": {"BDAT 999999999|" + smuggled, "552", ""},
		"too many refused":       {strings.Repeat(chunk("x"), 30), strings.Repeat("503 ", 21) + "421", ""},
	} {
		for _, says := range []io.Reader{strings.NewReader(crlf(c.script)), iotest.OneByteReader(strings.NewReader(crlf(c.script)))} {
			replies, pages := talk(t, "127.0.0.1", says)
			if got := strings.Join(pages, ","); codes(replies) != c.codes || got != c.pages {
				t.Errorf("%s: paged %q, want %q; want replies %s, got\n%s", name, got, c.pages, c.codes, replies)
			}
		}
	}
}

func TestEveryVerbTakesChunks(t *testing.T) {
	for verb, want := range map[string]string{
		"MAIL": "250 2.0.0 <p-kept> page 1 queued|", "SEND": "451 4.4.7 <p-kept>", "SAML": "451 4.4.7 <p-kept>", "SOML": "queued, since it could not go now|",
	} {
		replies, _ := talk(t, "127.0.0.1", strings.NewReader(crlf(verb+" FROM:<>|RCPT TO:<p-kept>|"+chunk("a")+lastChunk("b"))))
		if !strings.Contains(replies, crlf(want)) {
			t.Errorf("%s: want %q in\n%s", verb, want, replies)
		}
	}
}

func TestLMTPAnswersTheLastChunkForEachRecipient(t *testing.T) {
	const start, started = "LHLO a|SEND FROM:<>|RCPT TO:<7>|RCPT TO:<nobody>|RCPT TO:<p-bad>|", "250 250 250 550 250 "
	half := strings.Repeat(strings.Repeat("x", 1022)+"\r\n", 13<<10)
	for name, c := range map[string]struct{ script, codes, pages string }{
		"taken":     {chunk("a") + lastChunk("b"), "250 250 550", "ab"},
		"given up":  {chunk("a") + "RSET|", "250 250", ""},
		"too large": {chunk(half) + chunk(half) + lastChunk(smuggled), "250 250 552 552", ""},
	} {
		replies, pages := talkTo(t, (*mailgw.Server).ServeLMTP, "127.0.0.1", strings.NewReader(crlf(start+c.script+"HELP|")))
		if codes(replies) != started+c.codes+" 214" || strings.Join(pages, ",") != c.pages || !strings.Contains(replies, "250-CHUNKING\r\n") {
			t.Errorf("%s: paged %q\n%s", name, pages, replies)
		}
	}
}

func TestAStrangersChunkIsNotObeyed(t *testing.T) {
	replies, pages := talk(t, "192.0.2.1", strings.NewReader(crlf(envelope+lastChunk(smuggled)+"QUIT|")))
	if codes(replies) != "250 554 503 503 221" || pages != nil {
		t.Errorf("paged %q\n%s", pages, replies)
	}
}
