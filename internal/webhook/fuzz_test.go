package webhook

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"net/http"
	"net/url"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/httpcall"
	"github.com/pagergw/pagergw/paging"
)

func isPrintable(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' })
}

// FuzzEscaping has the standard library's parsers read a page's text back from each place where it can land.
func FuzzEscaping(f *testing.F) {
	f.Add("7", `"a" & b=c+d 50% \u0041 {id} {text} <x/> ]]> '#?`)
	f.Add("{text}", "a\r\nX-More: b")
	const base = "https://sms.example/"
	typed := func(mediaType, body string) Spec {
		return Spec{URL: base, Headers: []Field{{contentType, mediaType}}, Body: body}
	}
	type fields struct{ To, Text string }
	fromForm := func(encoded string) (fields, error) {
		form, err := url.ParseQuery(encoded)
		return fields{form.Get("To"), form.Get("Text")}, err
	}
	inQuery := func(r *http.Request, _ []byte) (fields, error) { return fromForm(r.URL.RawQuery) }
	inForm := func(_ *http.Request, body []byte) (fields, error) { return fromForm(string(body)) }
	inJSON := func(_ *http.Request, body []byte) (got fields, err error) {
		err = json.Unmarshal(body, &got)
		return got, err
	}
	inXML := func(_ *http.Request, body []byte) (got fields, err error) {
		err = xml.Unmarshal(body, &got)
		return got, err
	}
	inHeaders := func(r *http.Request, _ []byte) (fields, error) {
		return fields{r.Header.Get("To"), r.Header.Get("Text")}, nil
	}
	both := []Field{{"To", "{id}"}, {"Text", "{text}"}}
	readers := map[*Route]func(*http.Request, []byte) (fields, error){
		routeFor(f, Spec{URL: base + "?To={id}&Text={text}"}):                     inQuery,
		routeFor(f, Spec{URL: base + "?v=1", Method: "get", Form: both}):          inQuery,
		routeFor(f, Spec{URL: base, Form: both}):                                  inForm,
		routeFor(f, Spec{URL: base, Headers: both}):                               inHeaders,
		routeFor(f, typed(formType, "To={id}&Text={text}")):                       inForm,
		routeFor(f, typed("application/json", `{"To":"{id}","Text":"{text}"}`)):   inJSON,
		routeFor(f, typed("text/xml", "<m><To>{id}</To><Text>{text}</Text></m>")): inXML,

		routeFor(f, Spec{URL: base, JSON: &Value{Kind: Object, Members: []Value{{Name: "To", Text: "{id}"}, {Name: "Text", Text: "{text}"}}}}): inJSON,
	}
	f.Fuzz(func(t *testing.T, id, text string) {
		for route, read := range readers {
			request, err := route.request(t.Context(), paging.Transmission{PagerID: id, Text: text})
			if err != nil || strings.ContainsAny(request.Header.Get("Text"), "\r\n") {
				t.Fatal(request, err)
			}
			body, _ := io.ReadAll(request.Body)
			got, err := read(request, body)
			if isPrintable(id+text) && (err != nil || got != fields{id, text}) {
				t.Errorf("%s %s: read %q, %v", request.URL, body, got, err)
			}
		}
	})
}

// FuzzURL holds that, whatever URL is accepted, no page changes its server or climbs its path.
func FuzzURL(f *testing.F) {
	f.Add("https://u:p@h:1/a/{id}/b?k=v&{text}", "..")
	f.Add("http://[::1]/.{id}%2F", ".")
	f.Add("https://h{id}/", "@evil")
	f.Fuzz(func(t *testing.T, written, id string) {
		if isReference(written) {
			return
		}
		hook, _ := Compile(Spec{URL: written, Body: "{text}"})
		if hook == nil {
			return
		}
		request, err := NewRoute(hook, "", "", nil).request(t.Context(), paging.Transmission{PagerID: id, Text: id})
		if err != nil {
			if id == "1" {
				t.Fatalf("an ordinary page fails: %v", err)
			}
			return
		}
		steps := func(p string) int { return len(strings.FieldsFunc(p, func(r rune) bool { return r == '/' })) }
		if request.URL.Hostname() != hook.server.Hostname() || request.URL.Fragment != "" || steps(path.Clean(request.URL.Path)) != steps(request.URL.Path) {
			t.Errorf("it goes to %s", request.URL)
		}
	})
}

// FuzzReply holds that any reply gives a short, plain reason with no secret in it, and a bounded wait.
func FuzzReply(f *testing.F) {
	const secret = "tk/0123456789"
	f.Add(429, "120", "bad token ", "")
	f.Add(200, "Mon, 04 Jan 2027 08:01:00 GMT", "error\x00\xff", "é")
	route := routeFor(f, Spec{URL: "https://h/", Form: []Field{{"token", secret}, {"t", "{text}"}}, Failure: "error"})
	f.Fuzz(func(t *testing.T, status int, retryAfter, before, after string) {
		said := before + secret + after
		reply := httpcall.Exchange{Left: true, Status: status, Header: http.Header{"Retry-After": {retryAfter}}, Body: []byte(said)}
		for _, failed := range []error{nil, errors.New(said)} {
			result, _ := route.judge(pump, reply, failed, time.Now())
			isFit := isPrintable(result.Detail) && len(result.Detail) < 2*maxDetail && !strings.Contains(result.Detail, secret[3:])
			if !isFit || result.RetryAfter < 0 || result.RetryAfter > longestWait || result.Outcome == paging.Sent && status/100 != 2 {
				t.Errorf("%+v", result)
			}
		}
	})
}
