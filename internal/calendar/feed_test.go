package calendar

import (
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

const secret = "s3cret"

func always(name string) string { return ics("SUMMARY:" + name + "|DTSTART:19990101|RRULE:FREQ=DAILY") }

func newTestFeed(t *testing.T, written, dir string) *Feed {
	t.Helper()
	source, err := ParseSource(written, dir)
	if err != nil {
		t.Fatal(err)
	}
	f := NewFeed(source, "oncall", Site{Location: newYork, CopyDir: filepath.Join(dir, "calendars"), People: testPeople})
	f.Load(time.Now())
	return f
}

// expect checks who is on duty, and the words of the problem. With none, there must be no problem.
func expect(t *testing.T, f *Feed, names, problem string) {
	t.Helper()
	got := f.Status(time.Now()).Problem
	onDuty := strings.Join(f.NamesAt(time.Now()), " ")
	if onDuty != names || !strings.Contains(got, problem) || problem == "" && got != "" {
		t.Errorf("got %q and %q, want %q and %q", onDuty, got, names, problem)
	}
}

// A fakeServer answers with its text, or never if it has none.
type fakeServer struct{ text atomic.Pointer[string] }

func (s *fakeServer) RoundTrip(r *http.Request) (*http.Response, error) {
	text := s.text.Load()
	if text == nil {
		<-r.Context().Done()
		return nil, r.Context().Err()
	}
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(*text))}, nil
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func TestAFeedIsKeptFreshAndOutlivesItsServer(t *testing.T) {
	server, transport := &fakeServer{}, client.Transport
	client.Transport = server
	defer func() { client.Transport = transport }()
	synctest.Test(t, func(t *testing.T) {
		const url = "webcal://rota.example/" + secret
		dir := t.TempDir()
		f := newTestFeed(t, url, dir)
		expect(t, f, "", "has not been read yet")
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go f.Watch(ctx, slog.New(slog.DiscardHandler), func() {})
		pass(fetchTimeout)
		expect(t, f, "", "the calendar of oncall (https://rota.example/...) cannot be read, and there is no earlier copy: the server took too long")

		for _, step := range []struct {
			text           *string
			wait           time.Duration
			names, problem string
		}{
			{new(always("Dana")), retryEvery, "dana", ""},
			{new(always("Chris")), refreshEvery, "", `names nobody known in "Chris" (line 2`},
			{new(always("Lee")), refreshEvery, "lee", ""},
			{new(ics("DTSTART:x")), refreshEvery, "lee", "stays in force: line 3: DTSTART"},
			{new(ics()), retryEvery, "lee", "it has no events"},
			{new(always("Lee")), retryEvery, "lee", ""},
			{nil, staleAfter - time.Minute, "lee", ""},
			{nil, 2 * time.Minute, "lee", "is stale"},
		} {
			server.text.Store(step.text)
			pass(step.wait)
			expect(t, f, step.names, step.problem)
		}

		stop()
		pass(400 * day)
		restarted := newTestFeed(t, url, dir)
		restarted.Refresh(t.Context(), time.Now())
		expect(t, restarted, "lee", "is stale, so its copy of Fri 1999-12-31 19:1")
		expect(t, f, "lee", "is stale")

		RemoveUnusedCopies(f.site.CopyDir, []*Feed{f}, time.Now())
		expect(t, newTestFeed(t, url, dir), "lee", "is stale")
		RemoveUnusedCopies(f.site.CopyDir, nil, time.Now())
		expect(t, newTestFeed(t, url, dir), "", "has not been read yet")
	})
}

func TestAFileIsReadAgainWhenItChanges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		write := func(content string) {
			if err := os.WriteFile(filepath.Join(dir, "on call.ics"), []byte(content), 0o600); err != nil {
				t.Fatal(err)
			}
			pass(lookEvery)
		}
		write(always("Dana"))
		f := newTestFeed(t, "on call.ics", dir)
		expect(t, f, "dana", "")
		go f.Watch(t.Context(), slog.New(slog.DiscardHandler), func() {})
		write(always("Lee"))
		expect(t, f, "lee", "")
		write("BEGIN:VCALENDAR\nBEGIN:VEVENT\n")
		expect(t, f, "lee", "line 2: the calendar is cut short")
		expect(t, newTestFeed(t, "on call.ics", dir), "lee", "line 2: the calendar is cut short")
	})
}

func TestWhatIsAProblemAndWhatAWarning(t *testing.T) {
	const week, year = "SUMMARY:Dana|DTSTART:20270301|DTEND:20270308", "SUMMARY:Dana|DTSTART:20270301|DTEND:20280301"
	for _, c := range []struct{ content, problem, warning string }{
		{ics(year), "", ""},
		{ics(week), "", "runs out at Mon 2027-03-08 00:00"},
		{ics("SUMMARY:Dana|DTSTART:20270101"), "names nobody known from now on", "from now on"},
		{ics(year, "SUMMARY:Team lunch|DTSTART:20270301"), "", `"Team lunch" (line 7, from Mon 2027-03-01 00:00)`},
		{ics(week, "SUMMARY:Le|DTSTART:20270308"), "", `"Le"`},
		{ics("SUMMARY:Le|DTSTART:20270301T200000|DURATION:PT12H", "SUMMARY:Dana|DTSTART:20270303|DURATION:P9W"), `"Le"`, `"Le"`},
	} {
		f := NewFeed(Source{}, "oncall", Site{Location: newYork, People: testPeople})
		s, _ := readText(c.content)
		f.state.Store(s)
		status := f.Status(march)
		for got, want := range map[*string]string{&status.Problem: c.problem, new(strings.Join(status.Warnings, "\n")): c.warning} {
			if !strings.Contains(*got, want) || want == "" && *got != "" {
				t.Errorf("%q:\n got %s\nwant %s", c.content, *got, want)
			}
		}
	}
}

func TestNoFailureShowsTheURL(t *testing.T) {
	raw := func(answer string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			_, _ = io.WriteString(conn, answer)
			_ = conn.(*net.TCPConn).Close()
		}
	}
	check := func(url, want string) {
		t.Helper()
		f := newTestFeed(t, strings.Replace(url, "://", "://user:"+secret+"@", 1)+"/"+secret+"?key="+secret, t.TempDir())
		f.Refresh(t.Context(), time.Now())
		got := f.Status(time.Now()).Problem
		if !strings.Contains(got, want) || strings.Contains(got+f.copyPath(), secret) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	for want, handler := range map[string]http.HandlerFunc{
		"answered 404 Not Found": raw("HTTP/1.1 404 no " + secret + "\r\n\r\n"),
		"was not HTTP":           raw("GET /" + secret + " HTTP/1.1\r\n\r\n"),
		"answer was cut short":   raw("HTTP/1.1 200 OK\r\nContent-Length: 999\r\n\r\n" + always("Dana")),
		"or was not HTTP":        raw("HTTP/1.1 302 Found\r\nLocation: /%zz" + secret + "\r\n\r\n"),
		"is not iCalendar":       func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.URL.String()) },
		"redirects too often": func(w http.ResponseWriter, r *http.Request) {
			if r.Referer() == "" {
				http.Redirect(w, r, r.URL.Path, http.StatusFound)
			}
		},
		"over the limit of 16 MB": func(w http.ResponseWriter, _ *http.Request) {
			for err := error(nil); err == nil; {
				_, err = w.Write(make([]byte, 1<<20))
			}
		},
	} {
		server := httptest.NewServer(handler)
		check(server.URL, want)
		server.Close()
	}
	untrusted := httptest.NewUnstartedServer(http.NotFoundHandler())
	untrusted.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	untrusted.StartTLS()
	defer untrusted.Close()
	check(strings.Replace(untrusted.URL, "https", "webcal", 1), "certificate")

	for _, written := range []string{"ftp://h/" + secret, "https:/h/" + secret, "https//h/" + secret, "https://h/%zz" + secret, "https://h/" + secret + " dana"} {
		if _, err := ParseSource(written, "."); err == nil || strings.Contains(err.Error(), secret) {
			t.Errorf("%s: %v", written, err)
		}
	}
}
