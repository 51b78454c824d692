package webhook

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/httpcall"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
)

var pump = paging.Transmission{PagerID: "7", Text: "Pump 3 error: tripped"}

func routeFor(t testing.TB, spec Spec) *Route {
	t.Helper()
	hook, mistakes := Compile(spec)
	if mistakes != nil {
		t.Fatal(mistakes)
	}
	return NewRoute(hook, "", "", &tls.Config{MinVersion: tls.VersionTLS12})
}

// An attempt is all that came of sending a page.
type attempt struct {
	paging.Result
	err   error
	trace string
}

func send(ctx context.Context, t *testing.T, route *Route, page paging.Transmission) attempt {
	t.Helper()
	opening, recorder := wire.Record(t.Context(), nil)
	call, err := route.Open(opening)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = call.Close() }()
	result, err := call.Send(ctx, page)
	return attempt{result, err, recorder.Take()}
}

// answering returns the URL of a server that gives one raw reply to a request, and hangs up.
func answering(t *testing.T, reply string) string {
	return "http://" + simtest.Listen(t, func(conn io.ReadWriter) {
		request, err := http.ReadRequest(bufio.NewReader(conn))
		if err == nil {
			_, _ = io.Copy(io.Discard, request.Body)
			_, _ = io.WriteString(conn, reply)
		}
	})
}

func TestWhatEachStatusMeans(t *testing.T) {
	for want, statuses := range map[string][]int{
		"sent":                   {200, 201, 202, 204},
		"refused":                {400, 404, 410, 422},
		"refused, too long":      {413, 414},
		"deferred":               {408, 409, 429},
		"deferred, ends call":    {500, 502, 503, 504},
		"deferred, route failed": {301, 302, 307, 308, 401, 402, 403, 405, 415},
		"unknown, ends call":     {101},
	} {
		for _, status := range statuses {
			url := answering(t, fmt.Sprintf("HTTP/1.1 %d X\r\nLocation: /moved\r\n\r\n", status))
			a := send(t.Context(), t, routeFor(t, Spec{URL: url, Body: "{text}"}), pump)
			got := a.Outcome.String()
			switch {
			case a.TooLong:
				got += ", too long"
			case errors.Is(a.err, paging.ErrRoute):
				got += ", route failed"
			case a.err != nil:
				got += ", ends call"
			}
			if got != want {
				t.Errorf("%d: %s (%s), want %s", status, got, a.Detail, want)
			}
		}
	}
}

func TestBadNewsInsideA200(t *testing.T) {
	const ok = "HTTP/1.1 200 OK\r\n\r\n"
	for reply, want := range map[string]paging.Outcome{
		ok + "queued":                              paging.Sent,
		ok + `{"echo":"Pump 3 error: tripped"}`:    paging.Sent,
		ok + "error in Pump 3 error: tripped":      paging.Deferred,
		ok + "error: no such number":               paging.Refused,
		ok + "error" + strings.Repeat(" ", 100000): paging.Deferred,

		"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nerr": paging.Unknown,
	} {
		a := send(t.Context(), t, routeFor(t, Spec{URL: answering(t, reply), Body: "{text}", Failure: "error", Refusal: "no such"}), pump)
		if a.Outcome != want || strings.Contains(a.Detail, "tripped") {
			t.Errorf("%.80q: %s (%s), want %s", reply, a.Outcome, a.Detail, want)
		}
	}
}

func TestOnlyARequestThatLeftIsUnknown(t *testing.T) {
	for _, fault := range []sim.Fault{sim.DropAtPage, sim.DropAtAck, sim.Babble, sim.LoseAck} {
		ctx, giveUp := context.WithCancel(t.Context())
		carrier := &sim.Carrier{OnPage: func(sim.Page) { giveUp() }}
		carrier.Misbehave(fault, sim.Always)
		a := send(ctx, t, routeFor(t, Spec{URL: "http://" + simtest.Listen(t, carrier.Webhook) + "?to={id}&text={text}"}), pump)
		if a.Outcome != paging.Unknown || a.err == nil {
			t.Errorf("%s: %+v", fault, a)
		}
		giveUp()
	}

	server := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	server.Config.SetKeepAlivesEnabled(false)
	server.Start()
	call, err := routeFor(t, Spec{URL: server.URL + "/s3cret?{text}"}).Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for range 2 { // the second has to connect again
		result, err := call.Send(t.Context(), pump)
		if result.Outcome != paging.Sent {
			t.Fatal(result, err)
		}
	}
	server.Close()
	result, err := call.Send(t.Context(), pump)
	if result.Outcome != paging.Deferred || err == nil || strings.Contains(err.Error(), "s3cret") {
		t.Errorf("with the server gone: %+v, %v", result, err)
	}
}

func TestRetryAfter(t *testing.T) {
	now := time.Date(2027, 1, 4, 8, 0, 0, 0, time.UTC)
	route := routeFor(t, Spec{URL: "http://localhost", Body: "{text}"})
	for _, c := range []struct {
		status      int
		value, date string
		want        time.Duration
	}{
		{429, "30", "", 30 * time.Second},
		{503, " 7 ", "", 7 * time.Second},
		{429, "", "", time.Second},
		{503, "-5", "", 0},
		{503, "soon", "", 0},
		{503, "86400", "", longestWait},
		{503, "99999999999999999999999", "", longestWait},
		{503, "Mon, 04 Jan 2027 08:01:00 GMT", "", time.Minute},
		{503, "Monday, 04-Jan-27 08:01:00 GMT", "", time.Minute},
		{503, "Mon, 04 Jan 2027 07:00:00 GMT", "", 0},
		{503, "Mon, 04 Jan 2027 07:00:20 GMT", "Mon, 04 Jan 2027 07:00:00 GMT", 20 * time.Second},
		{503, "Fri, 31 Dec 9999 00:00:00 GMT", "", longestWait},
		{200, "30", "", 0},
	} {
		reply := httpcall.Exchange{Left: true, Status: c.status, Header: http.Header{"Retry-After": {c.value}, "Date": {c.date}}}
		result, _ := route.judge(pump, reply, nil, now)
		if result.RetryAfter != c.want {
			t.Errorf("%+v: got %s", c, result.RetryAfter)
		}
	}
}

func TestAPageCannotChangeThePath(t *testing.T) {
	route := routeFor(t, Spec{URL: "https://sms.example/to/{id}/say/{text}"})
	for _, c := range [][3]string{
		{"a@b?c#d", "BP 80/40", "/to/a%40b%3Fc%23d/say/BP%2080%2F40"},
		{"%2e%2e", "wait...", "/to/%252e%252e/say/wait..."},
		{"..", "x"}, {".", "x"}, {"..;", "x"}, {"", "x"}, {"a/b", "x"}, {`a\b`, "x"}, {"7", ".."}, {"7", "a/../../admin"},
	} {
		request, err := route.request(t.Context(), paging.Transmission{PagerID: c[0], Text: c[1]})
		got := ""
		if err == nil {
			got = request.URL.RequestURI()
		}
		if got != c[2] {
			t.Errorf("%q: got %q, %v", c, got, err)
		}
	}
}

func TestNoSecretShowsEvenIfTheServerEchoesIt(t *testing.T) {
	t.Setenv("TOKEN", "Bearer zq1")
	t.Setenv("FIELD", `zq2/"&+ <4711>`)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		login, password, _ := r.BasicAuth()
		w.WriteHeader(http.StatusForbidden)
		fmt.Fprintln(w, r.RequestURI, r.URL.Path, r.URL.Query(), r.Header, string(body), login, password, strings.ToUpper(r.URL.Path[:12]))
	}))
	defer server.Close()
	url := server.URL + "/zq3-path%2Fkey-that-is-long/{id}?sig=zq4&other=zq5%20value&zq6-bare-key=="
	for _, spec := range []Spec{
		{URL: url, Headers: []Field{{"Authorization", "env:TOKEN"}, {"X-Account", "zq7-account"}}, Form: []Field{{"a", "env:FIELD"}, {"pwd", "zq8"}, {"t", "{text}"}}},
		{URL: strings.Replace(url, "//", "//zq9:zq%400@", 1), JSON: &Value{Kind: Array, Members: []Value{{Text: "env:FIELD"}, {Text: "{text}"}}}},
		{URL: url, Headers: []Field{{"content-type", "text/xml"}}, Body: "<m><Password>zq8</Password>{text}</m>"},
	} {
		a := send(t.Context(), t, routeFor(t, spec), pump)
		shown := strings.ToLower(fmt.Sprint(a.Detail, a.err, a.trace))
		if strings.Contains(shown, "zq") || strings.Contains(shown, "4711") || !strings.Contains(a.trace, "tripped") {
			t.Errorf("%s\n%v\n%s", a.Detail, a.err, a.trace)
		}
	}
}
