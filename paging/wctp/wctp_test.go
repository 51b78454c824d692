package wctp_test

import (
	"crypto/x509"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/wctp"
)

var dtd = flag.String("dtd", "", "validate requests with xmllint, against the copies of wctp-dtd-v1r1.dtd to wctp-dtd-v1r3.dtd in this folder")

// dial opens a call to a carrier that has a certificate.
func dial(t *testing.T, config wctp.Config, carrier http.HandlerFunc) paging.TwoWayCall {
	t.Helper()
	server := httptest.NewTLSServer(carrier)
	t.Cleanup(server.Close)
	config.URL, config.Roots = server.URL+"/wctp", x509.NewCertPool()
	config.Roots.AddCert(server.Certificate())
	call, err := wctp.Open(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = call.Close() })
	twoWay, _ := call.(paging.TwoWayCall)
	return twoWay
}

// says returns a carrier that gives the same answer to every request.
func says(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

func document(content string) string {
	return `<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE wctp-Operation SYSTEM "x.dtd"><wctp-Operation wctpVersion="1.2">` + content + `</wctp-Operation>`
}

func failure(code int) string {
	return fmt.Sprintf(`<wctp-Failure errorCode="%d" errorText="caf`+"\xe9"+`"/>`, code)
}

var success = document(`<wctp-SubmitClientResponse><wctp-ClientSuccess successCode="200" trackingNumber="T1"/></wctp-SubmitClientResponse>`)

// send sends a page, and returns its outcome, with ", route" if the route failed or ", over" if the call ended otherwise.
func send(t *testing.T, call paging.Call) string {
	result, err := call.Send(t.Context(), paging.Transmission{PagerID: "1", Text: "x"})
	switch {
	case errors.Is(err, paging.ErrRoute):
		return result.Outcome.String() + ", route"
	case err != nil:
		return result.Outcome.String() + ", over"
	}
	return result.Outcome.String()
}

func TestEachCodeHasAnOutcome(t *testing.T) {
	var code atomic.Int64
	call := dial(t, wctp.Config{}, func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, document("<wctp-Confirmation>"+failure(int(code.Load()))+"</wctp-Confirmation>"))
	})
	for want, codes := range map[string][]int64{
		"refused":         {403, 404, 411, 412, 419, 430, 500, 501, 502, 504, 599},
		"deferred":        {431, 499, 600, 601, 699, 0, 200},
		"deferred, route": {300, 301, 302, 303, 304, 400, 401, 402, 405, 408, 432, 503, 602, 603, 604, 605, 606},
	} {
		for _, c := range codes {
			code.Store(c)
			got := send(t, call)
			if got != want {
				t.Errorf("%d: %s, want %s", c, got, want)
			}
		}
	}
}

func TestOddAnswers(t *testing.T) {
	for name, c := range map[string]struct {
		carrier http.HandlerFunc
		want    string
	}{
		"a success":                       {says(200, success), "sent"},
		"a failure in a 500":              {says(500, document("<wctp-Confirmation>"+failure(403)+"</wctp-Confirmation>")), "refused"},
		"a success with a failure's code": {says(200, strings.Replace(success, `"200"`, `"403"`, 1)), "refused"},
		"a bare failure of the route":     {says(200, document(failure(302))), "deferred, route"},
		"a bare failure of the page":      {says(200, document(failure(403))), "refused"},
		"a portal's page":                 {says(200, "<html>Please log in</html>"), "unknown, over"},
		"an empty document":               {says(200, document("")), "unknown, over"},
		"half of a document":              {says(200, success[:len(success)-30]), "unknown, over"},
		"a proxy's timeout":               {says(504, ""), "unknown, over"},
		"unavailable":                     {says(503, ""), "deferred, route"},
		"a wrong path":                    {says(404, ""), "deferred, route"},
		"a redirect":                      {says(307, ""), "deferred, route"},
		"a hang-up":                       {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, "unknown, over"},
		"no end": {func(w http.ResponseWriter, _ *http.Request) {
			for {
				if _, err := io.WriteString(w, success); err != nil {
					return
				}
			}
		}, "unknown, over"},
	} {
		var requests atomic.Int64
		got := send(t, dial(t, wctp.Config{}, func(w http.ResponseWriter, r *http.Request) {
			requests.Add(1)
			c.carrier(w, r)
		}))
		if got != c.want || requests.Load() != 1 {
			t.Errorf("%s: %s after %d requests, want %s", name, got, requests.Load(), c.want)
		}
	}
}

func TestABareFailureAnswersAQuery(t *testing.T) {
	got, err := dial(t, wctp.Config{}, says(200, document(failure(300)))).Poll(t.Context(), "1", "T1")
	if !got.Final || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAnUnknownVersionIsAnError(t *testing.T) {
	_, err := wctp.Open(t.Context(), wctp.Config{Version: "2.0"})
	if err == nil || !strings.Contains(err.Error(), `"2.0" is none of`) {
		t.Errorf("got %v", err)
	}
}

func TestAnswersAboutLength(t *testing.T) {
	for content, want := range map[string]paging.Result{
		failure(411): {Outcome: paging.Refused, TooLong: true},
		`<wctp-Failure errorCode="411">The limit is 120 characters</wctp-Failure>`: {Outcome: paging.Refused, TooLong: true, MaxChars: 120},
		`<wctp-Success successCode="211" successText="Cut to 80 characters"/>`:     {Outcome: paging.Sent, TooLong: true, MaxChars: 80},
		`<wctp-Success successCode="200" successText="Took 80 characters"/>`:       {Outcome: paging.Sent},
	} {
		call := dial(t, wctp.Config{}, says(200, document("<wctp-Confirmation>"+content+"</wctp-Confirmation>")))
		got, err := call.Send(t.Context(), paging.Transmission{PagerID: "1", Text: "x"})
		got.Detail = ""
		if got != want || err != nil {
			t.Errorf("%s: got %+v, %v", content, got, err)
		}
	}
}

func TestAServerThatClosesAfterEachAnswer(t *testing.T) {
	call := dial(t, wctp.Config{}, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Connection", "close")
		fmt.Fprint(w, success)
	})
	got := send(t, call) + send(t, call) + send(t, call)
	if got != "sentsentsent" {
		t.Error(got)
	}
}

func TestACertificateMustBeTrusted(t *testing.T) {
	server := httptest.NewTLSServer(says(200, success))
	defer server.Close()
	_, err := wctp.Open(t.Context(), wctp.Config{URL: server.URL})
	if err == nil || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("got %v", err)
	}
}

func TestAPasswordStaysOutOfTheRecord(t *testing.T) {
	server := httptest.NewServer(says(200, document(`<wctp-Confirmation><wctp-Failure errorCode="402" errorText="not a&amp;b12"/></wctp-Confirmation>`)))
	defer server.Close()
	ctx, recorder := wire.Record(t.Context(), nil)
	call, err := wctp.Open(ctx, wctp.Config{URL: server.URL, Password: "a&b12", Enterprise: true})
	if err != nil {
		t.Fatal(err)
	}
	result, err := call.Send(ctx, paging.Transmission{PagerID: "1", Options: paging.Options{Password: "<b12>"}})
	record := fmt.Sprint(result, err, recorder.Take(), call.Close())
	if strings.Contains(record, "b12") || !strings.Contains(record, `securityCode="***"`) {
		t.Error(record)
	}
}

func TestRequests(t *testing.T) {
	for version, name := range map[wctp.Version]string{
		"": "wctp-dtd-v1r3", wctp.Version11: "wctp-dtd-v1r1", wctp.Version12: "wctp-dtd-v1r2", wctp.Version13: "wctp-dtd-v1r3",
	} {
		checkRequests(t, version, name)
	}
}

func checkRequests(t *testing.T, version wctp.Version, dtdName string) {
	bodies := make(chan string, 1)
	carrier := func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		bodies <- string(body)
		fmt.Fprint(w, success)
	}
	expect := func(want ...string) {
		t.Helper()
		body := <-bodies
		for _, piece := range append(want, `wctpVersion="`+dtdName+`"`, "/"+dtdName+`.dtd">`) {
			if !strings.Contains(body, piece) {
				t.Errorf("no %s in\n%s", piece, body)
			}
		}
		if *dtd != "" {
			xmllint := exec.Command("xmllint", "--nonet", "--noout", "--dtdvalid", filepath.Join(*dtd, dtdName+".dtd"), "-")
			xmllint.Stdin = strings.NewReader(body)
			if out, err := xmllint.CombinedOutput(); err != nil {
				t.Errorf("%v: %s\n%s", err, out, body)
			}
		}
	}
	client := dial(t, wctp.Config{Sender: "me", Password: "pw", Version: version}, carrier)
	enterprise := dial(t, wctp.Config{Sender: "me", Password: "pw", Version: version, Enterprise: true}, carrier)
	page := paging.Transmission{PagerID: "555", Text: `K <2.5 & "low"`, Options: paging.Options{Password: "9"}, Priority: paging.High}
	const whole, text = `allowTruncation="false"/>`, "<wctp-Alphanumeric>K &lt;2.5 &amp; &#34;low&#34;</wctp-Alphanumeric>"
	_, _ = client.Send(t.Context(), page)
	expect(whole, text, `<wctp-ClientOriginator senderID="me" miscInfo="pw"/>`, `recipientID="555" authorizationCode="9"`, `deliveryPriority="HIGH"`)
	_, _ = enterprise.Send(t.Context(), page)
	expect(whole, text, `<wctp-Originator senderID="me" securityCode="pw"/>`, `<wctp-MessageControl messageID="`)
	_, _ = enterprise.Send(t.Context(), paging.Transmission{PagerID: "555"})
	expect("<wctp-Alphanumeric></wctp-Alphanumeric>")
	page.Ask = &paging.Ask{Reply: paging.YesNo, Read: true, ExpireHours: 2}
	result, _ := client.Send(t.Context(), page)
	if result.Ticket != "T1" || result.Report.Progress != paging.Accepted {
		t.Errorf("%+v", result)
	}
	expect(whole, "<wctp-Choice>Yes</wctp-Choice><wctp-Choice>No</wctp-Choice>", `allowResponse="true"`, `notifyWhenRead="true"`, "deliveryBefore")
	_, _ = client.Poll(t.Context(), "555", "T1")
	expect(`<wctp-ClientQuery senderID="me" recipientID="555" trackingNumber="T1"/>`)
}

func TestQueries(t *testing.T) {
	status := func(content string) string {
		return "<wctp-ClientMessage><wctp-ClientStatusInfo>" + content + "</wctp-ClientStatusInfo></wctp-ClientMessage>"
	}
	const reply = "<wctp-ClientMessage><wctp-ClientMessageReply><wctp-Payload><wctp-Alphanumeric>On my\nway</wctp-Alphanumeric></wctp-Payload></wctp-ClientMessageReply></wctp-ClientMessage>"
	read, delivered := status(`<wctp-Notification type="READ"/>`), status(`<wctp-Notification type="DELIVERED"/>`)
	for content, want := range map[string]paging.Report{
		"<wctp-NoMessages/>":        {},
		read + delivered:            {Progress: paging.Read},
		delivered + reply + read:    {Progress: paging.Answered, Answer: "On my way"},
		status(failure(501)):        {Progress: paging.Undelivered, Final: true},
		status(failure(403)):        {Progress: paging.Undelivered, Final: true},
		read + status(failure(500)): {Progress: paging.Read, Final: true},
		reply + reply + strings.Replace(reply, "On my", "No", 1): {Progress: paging.Answered, Answer: "On my way | No way"},
		failure(500):                     {},
		delivered + status(failure(502)): {Progress: paging.Delivered, Final: true},
		status(failure(502)) + delivered: {Progress: paging.Delivered, Final: true},
		failure(504):                     {Final: true},
		failure(600):                     {},
	} {
		call := dial(t, wctp.Config{}, says(200, document(`<wctp-ClientQueryResponse minNextPollInterval="90">`+content+"</wctp-ClientQueryResponse>")))
		got, err := call.Poll(t.Context(), "1", "T1")
		got.Detail = ""
		want.Wait = 90 * time.Second
		if got != want || err != nil {
			t.Errorf("%s: got %+v, %v", content, got, err)
		}
	}
}

func TestAPageGoesWithoutChoicesThatTheCarrierCannotTake(t *testing.T) {
	for _, code := range []int{300, 302, 400, 411, 415} {
		call := dial(t, wctp.Config{}, func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			if strings.Contains(string(body), "wctp-MCR") {
				fmt.Fprint(w, document("<wctp-Confirmation>"+failure(code)+"</wctp-Confirmation>"))
			} else {
				fmt.Fprint(w, success)
			}
		})
		got, err := call.Send(t.Context(), paging.Transmission{PagerID: "1", Text: "x", Ask: &paging.Ask{Reply: paging.YesNo}})
		if got.Outcome != paging.Sent || got.Ticket != "" || !strings.Contains(got.Report.Detail, "one-way") || err != nil {
			t.Errorf("%d: %+v, %v", code, got, err)
		}
	}
}
