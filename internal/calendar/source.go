package calendar

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/internal/setting"
)

const (
	// maxSize is what a config file may have. Ten years of a busy calendar fit.
	maxSize      = 16 << 20
	fetchTimeout = 30 * time.Second
	maxRedirects = 5
)

// A Source is where a calendar comes from: a file or a URL.
type Source struct {
	// A feed's URL is its password, so nothing but the host is ever shown.
	path, url string
	shown     string
}

// ParseSource reads what follows "calendar:": a path relative to dir, a URL, or env:NAME for a URL. No error quotes a URL.
func ParseSource(written, dir string) (Source, error) {
	written = strings.TrimSpace(written)
	isFromEnvironment := strings.HasPrefix(written, "env:")
	if isFromEnvironment {
		var err error
		written, err = setting.Secret(written, dir)
		if err != nil {
			return Source{}, err
		}
	}
	if written == "" {
		return Source{}, errors.New("calendar: needs a file or a URL after it")
	}
	if !isFromEnvironment && !looksLikeURL(written) {
		path := setting.Resolve(dir, written)
		return Source{path: path, shown: path}, nil
	}
	u, err := url.Parse(written)
	if err != nil || u.Hostname() == "" || strings.Contains(written, " ") {
		return Source{}, errors.New("the calendar's URL is not like https://HOST/PATH, alone in its cell and with no spaces")
	}
	switch u.Scheme {
	case "webcal", "webcals":
		u.Scheme = "https"
	case "https", "http":
	default:
		return Source{}, errors.New("a calendar's URL must start with https://, webcal:// or http://")
	}
	return Source{url: u.String(), shown: u.Scheme + "://" + u.Host + "/..."}, nil
}

// looksLikeURL also holds for a mistyped one, which an error about a file would quote.
func looksLikeURL(s string) bool {
	return strings.Contains(s, ":/") || strings.Contains(s, "//") && !strings.HasPrefix(s, "/") || strings.Contains(s, "?")
}

// String returns the file's path, or the URL with all but its host left out.
func (s Source) String() string { return s.shown }

// IsFile reports whether the source is a file.
func (s Source) IsFile() bool { return s.path != "" }

// IsExposed reports whether the calendar crosses a network without TLS.
func (s Source) IsExposed() bool {
	u, err := url.Parse(s.url)
	return err == nil && u.Scheme == "http" && !setting.IsLoopback(u.Hostname())
}

// An unreachableError is a failure to get a calendar that may pass by itself.
type unreachableError struct{ error }

func (s Source) read(ctx context.Context) ([]byte, error) {
	if s.IsFile() {
		return readFile(s.path)
	}
	return fetch(ctx, s.url)
}

// readFile's error leaves out the path, which the caller names.
func readFile(path string) (content []byte, err error) {
	defer func() { err = advice.WithoutPath(err) }()
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() { // opening a pipe would wait for good
		return nil, errors.New("it is not a file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return readBounded(file)
}

var errTooLarge = fmt.Errorf("it is over the limit of %d MB; publish only the rota", maxSize>>20)

func readBounded(r io.Reader) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(r, maxSize+1))
	if len(content) > maxSize {
		return nil, errTooLarge
	}
	return content, err
}

var (
	errRedirectLoop = errors.New("the server redirects too often")
	errDowngrade    = errors.New("the server redirects from https to http")
)

// client keeps no connection open, since the next fetch is minutes away.
var client = &http.Client{
	Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true, MaxResponseHeaderBytes: 64 << 10},
	CheckRedirect: func(next *http.Request, earlier []*http.Request) error {
		next.Header.Del("Referer") // it would hand the secret to the next host
		switch {
		case len(earlier) > maxRedirects:
			return errRedirectLoop
		case earlier[len(earlier)-1].URL.Scheme == "https" && next.URL.Scheme != "https":
			return errDowngrade
		}
		return nil
	},
}

func fetch(ctx context.Context, address string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, withoutURL(err)
	}
	request.Header.Set("Accept", "text/calendar, */*;q=0.1")
	request.Header.Set("User-Agent", "pagergw")
	response, err := client.Do(request)
	if err != nil {
		return nil, withoutURL(err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return nil, unreachableError{fmt.Errorf("the server answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))}
	}
	content, err := readBounded(response.Body)
	if err != nil {
		return nil, withoutURL(err)
	}
	return content, nil
}

// withoutURL words a failed fetch. It passes on only those errors that cannot quote the URL or the server.
func withoutURL(err error) error {
	if errors.Is(err, errTooLarge) {
		return err
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return unreachableError{errors.New("the server took too long")}
	}
	if cause, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return unreachableError{advice.Reword(cause)}
	}
	if cause, ok := errors.AsType[*net.OpError](err); ok {
		return unreachableError{advice.Explain(cause)}
	}
	for _, cause := range []error{errRedirectLoop, errDowngrade, http.ErrSchemeMismatch} {
		if errors.Is(err, cause) {
			return unreachableError{cause}
		}
	}
	return unreachableError{errors.New("the server's answer was cut short, or was not HTTP")}
}
