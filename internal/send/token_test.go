package send

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func tokensFrom(t *testing.T, serve http.HandlerFunc) *Tokens {
	t.Helper()
	server := httptest.NewServer(serve)
	t.Cleanup(server.Close)
	address, _ := url.Parse(server.URL)
	return NewTokens(Client{TokenURL: address, ID: "id", Secret: "s3cret-of-the-app"})
}

func TestATokenIsKeptAndRenewed(t *testing.T) {
	var requests atomic.Int32
	var isDown atomic.Bool
	tokens := tokensFrom(t, func(w http.ResponseWriter, _ *http.Request) {
		if isDown.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintf(w, `{"access_token": "token%d", "expires_in": "3600"}`, requests.Add(1))
	})
	start := time.Now()
	for _, step := range []struct {
		minute int
		isDown bool
		want   string
	}{{0, false, "token1"}, {54, false, "token1"}, {56, true, "token1"}, {57, false, "token2"}, {116, true, "token2"}, {117, true, ""}, {118, false, "token3"}} {
		isDown.Store(step.isDown)
		got, err := tokens.get(t.Context(), start.Add(time.Duration(step.minute)*time.Minute))
		if got != step.want || (err != nil) != (step.want == "") {
			t.Errorf("%+v: got %q, %v", step, got, err)
		}
	}
}

func TestAReplyWithNoTokenSaysWhatToDo(t *testing.T) {
	for _, c := range []struct {
		status     int
		body, want string
	}{
		{200, "<html>", "HTTP 200; check tenant or token_url"},
		{307, "", "HTTP 307; check tenant or token_url"},
		{400, `{"error": "invalid_scope"}`, "check smtp.oauth.scope"},
		{400, `{"error": "unauthorized_client"}`, "smtp.oauth.client_id"},
		{401, `{"error": "invalid_client", "error_description": "not s3cret-of-t\u001b"}`, "invalid_client not ***; check smtp.oauth.client_secret"},
		{503, "", "may pass"},
		{200, strings.Repeat(" ", 1<<20), "its reply is over"},
	} {
		tokens := tokensFrom(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		})
		_, err := tokens.get(t.Context(), time.Now())
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("HTTP %d: got %v, want %q", c.status, err, c.want)
		}
	}
}
