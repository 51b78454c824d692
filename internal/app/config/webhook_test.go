package config_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/paging"
)

// loadWebhook loads a [[webhook]] named sms with these keys, from line 4 on, and a carrier with this via and login.
func loadWebhook(t *testing.T, keys, route string) (*config.Config, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{
		"pagergw.toml": "carriers = 'carriers.csv'\n[[webhook]]\nname = 'SMS'\n" + keys, "carriers.csv": "name,via,login\nsms," + route,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return config.Load(filepath.Join(dir, "pagergw.toml"))
}

func TestMistakesInAWebhook(t *testing.T) {
	const url = "url = 'https://h/s3cret?t={text}'\n"
	expect := func(keys, route, want string) {
		_, err := loadWebhook(t, keys, route)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s %s: got %v, want only %q", keys, route, err, want)
		}
	}
	for keys, want := range map[string]string{
		"body = '{text}'":                          "webhook.url: is needed",
		"url = 'h/s3cret'":                         ":4: webhook.url: it is not like",
		"url = 'ftp://u:s3cret@h/'":                "it is not like",
		"url = 'https://h:0/s3cret'":               "its port",
		"url = 'https://{id}.h/s3cret'":            "only in the path or the query",
		"url = 'https://h/s3cret%zz'":              "a stray %",
		"url = 'https://h/s3cret?a b'":             "a space",
		"url = 'https://h/s3cret/../{text}'":       `".."`,
		"url = 'https://h/s3cret?k=env:KEY'":       "the whole value",
		"url = 'https://h/s3cret'":                 "no {text}",
		"url = 'env:PAGERGW_TEST_UNSET'":           "is not set",
		url + "method = 'DELETE'":                  ":5: webhook.method: ",
		url + "method = 'GET'\nbody = 'x'":         "GET has no body",
		url + "json = { t = '{txt}' }":             "t: {txt} is none of {ack_link}, {id}, ",
		url + "json = { n = 0x10 }":                "plain digits",
		url + "json = '{}'":                        "goes in body",
		url + "json = { a = 1 }\nform = { a = 1 }": "only one of",
		url + "form = { a = [1] }":                 "webhook.form.a: must be a single value",
		url + "headers = 's3cret'":                 "must be a table",
		url + "headers = { host = 'x' }":           "Host is set by the gateway",
		url + "headers = { 'a b' = 'x' }":          "a header's name",
		url + `headers = { a = "s3cret\nb" }`:      "one line",
		url + "headers = { a = 'Bearer env:T' }":   "the whole value",
		url + `body = '{"t": "{text}"}'`:           "set Content-Type",
		url + "failure = '('":                      "webhook.failure: ",
		url + "refusal = 'error|'":                 "every reply",
		url + "urls = 1":                           `unknown key "webhook.urls"`,
		url + "[[webhook]]\nname = 'sms'\n" + url:  "already a webhook",

		url + "headers.content-type = 'application/json'\nbody = '{\"t\": {text}}'": "each placeholder in quotes",
	} {
		expect(keys, "webhook:sms,", want)
	}
	expect(url, "webhook:smss,", `no [[webhook]] is named "smss"`)
	expect(url, "webhook:https://h/s3cret,", "write webhook:NAME")
	expect(url, "https://h/s3cret,", "webhook:NAME")
	expect(url, "webhook:sms,me:s3cret", "a colon")
	expect(url+"headers.authorization = 's3cret'", "webhook:sms,me", "keep only one")
}

func TestAWebhooksJSONKeepsItsTypes(t *testing.T) {
	bodies := make(chan string, 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		bodies <- r.Header.Get("Content-Type") + " " + string(body)
	}))
	defer server.Close()
	c, err := loadWebhook(t, "url = '"+server.URL+"'\n[webhook.json]\nto = ['{id}']\nn = 5\ns = '5'\nflash = true\nnone = {}\n"+
		"[[webhook.json.parts]]\ntext = '\"{text}\"'", "WEBHOOK:sms,")
	if err != nil {
		t.Fatal(err)
	}
	call, err := c.Routes["sms"][0].Open(t.Context(), "")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = call.Close() }()
	if _, err := call.Send(t.Context(), paging.Transmission{PagerID: "7", Text: "{id}"}); err != nil {
		t.Fatal(err)
	}
	const want = `application/json {"flash":true,"n":5,"none":{},"parts":[{"text":"\"{id}\""}],"s":"5","to":["7"]}`
	if got := <-bodies; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
