package console

import (
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"
)

type downloadHead struct {
	StatusCode int
	Header     http.Header
}

// fetchDownload returns what a client makes of a download that writes content and then ends with failure.
func fetchDownload(t *testing.T, content string, failure error) (downloadHead, string, error) {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v := &visit{Server: &Server{Backend: Backend{Log: slog.New(slog.DiscardHandler)}}, w: w, r: r}
		err := v.download("a.csv", func(file io.Writer) error {
			if content != "" {
				_, _ = io.WriteString(file, content)
			}
			return failure
		})
		if err != nil {
			v.failPlainly(err)
		}
	}))
	defer server.Close()
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL+"/api/v1/pages", nil)
	response, err := server.Client().Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	return downloadHead{response.StatusCode, response.Header}, string(body), err
}

func TestADownloadThatFailsIsNeverWhole(t *testing.T) {
	failure := errors.New("the database has gone")
	whole, body, err := fetchDownload(t, "id\r\n", nil)
	if err != nil || body != "id\r\n" || whole.Header.Get("Content-Disposition") != "attachment; filename=a.csv" {
		t.Errorf("a whole one: got %q, %v, %v", body, whole.Header, err)
	}
	_, body, err = fetchDownload(t, "id\r\n", failure)
	if !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("one that fails halfway: got %q, %v", body, err)
	}
	none, body, _ := fetchDownload(t, "", failure)
	if none.StatusCode != http.StatusServiceUnavailable || none.Header.Get("Content-Disposition") != "" {
		t.Errorf("one that fails at once: got %d, %v, %q", none.StatusCode, none.Header, body)
	}
}

func TestHTTP10GetsNoDownload(t *testing.T) {
	request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/api/v1/pages", nil)
	request.ProtoMinor = 0
	err := (&visit{r: request}).download("a.csv", nil)
	p, _ := errors.AsType[problem](err)
	if p.status != http.StatusHTTPVersionNotSupported {
		t.Errorf("got %v", err)
	}
}
