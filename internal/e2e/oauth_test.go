package e2e

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/textproto"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const (
	tenantMailbox = "pager@contoso.example"
	tenantSecret  = "Q8~a+b/c&d=right"
)

// A tenant stands in for Microsoft 365. It follows two pages of Microsoft's: "Authenticate an IMAP, POP or SMTP
// connection using OAuth", and that on the client credentials flow. It has no TLS, which loopback does not need.
type tenant struct {
	mu sync.Mutex
	// issued counts the tokens. Only the latest is good, and none is if revoked is set.
	issued  int
	revoked bool
	// challenges makes a refusal start with a 334, as Gmail's does.
	challenges bool
	mails      []string
}

// token is over a thousand bytes, as a real one is.
func (m *tenant) token() string { return fmt.Sprint("eyJ0eXAi", m.issued, strings.Repeat("x", 1500)) }

func (m *tenant) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	m.mu.Lock()
	defer m.mu.Unlock()
	isWellFormed := r.URL.Path == "/contoso/oauth2/v2.0/token" && r.PostFormValue("grant_type") == "client_credentials" &&
		r.PostFormValue("client_id") == "535fb089" && r.PostFormValue("scope") == "https://outlook.office365.com/.default"
	switch {
	case !isWellFormed:
		http.Error(w, `{"error": "invalid_request"}`, http.StatusBadRequest)
	case r.PostFormValue("client_secret") != tenantSecret:
		http.Error(w, fmt.Sprintf(`{"error": "invalid_client", "error_description": "AADSTS7000215: bad secret %s.\r\nTrace ID: 255d"}`,
			r.PostFormValue("client_secret")), http.StatusUnauthorized)
	default:
		m.issued, m.revoked = m.issued+1, false
		fmt.Fprintf(w, `{"token_type": "Bearer", "expires_in": 3599, "access_token": %q}`, m.token())
	}
}

func (m *tenant) serveSMTP(conn io.ReadWriter) {
	lines := textproto.NewReader(bufio.NewReader(conn))
	say := func(reply string) string {
		fmt.Fprint(conn, reply, "\r\n")
		line, _ := lines.ReadLine() // "" ends the session
		return line
	}
	loggedIn := false
	for line := say("220 outlook.example ready"); line != "" && line != "QUIT"; {
		reply := "250 2.0.0 OK"
		switch {
		case strings.HasPrefix(line, "EHLO"):
			reply = "250-outlook.example\r\n250 AUTH LOGIN XOAUTH2"
		case line == "AUTH XOAUTH2":
			reply = m.logIn(say)
			loggedIn = strings.HasPrefix(reply, "235")
		case !loggedIn:
			reply = "530 5.7.57 Client not authenticated to send mail"
		case strings.HasPrefix(line, "MAIL") && line != "MAIL FROM:<"+tenantMailbox+">":
			reply = "554 5.2.252 SendAsDenied"
		case line == "DATA":
			fmt.Fprint(conn, "354 Start mail input\r\n")
			text, _ := lines.ReadDotBytes()
			m.with(func() { m.mails = append(m.mails, string(text)) })
		}
		line = say(reply)
	}
}

func (m *tenant) logIn(say func(string) string) (reply string) {
	response, _ := base64.StdEncoding.DecodeString(say("334"))
	var isGood, challenges bool
	m.with(func() {
		isGood = !m.revoked && string(response) == "user="+tenantMailbox+"\x01auth=Bearer "+m.token()+"\x01\x01"
		challenges = m.challenges
	})
	if isGood {
		return "235 2.7.0 Authentication successful"
	}
	if challenges && say("334 "+base64.StdEncoding.EncodeToString([]byte(`{"status":"401"}`))) != "" {
		return "501 5.5.2 The answer must be empty"
	}
	return "535 5.7.3 Authentication unsuccessful"
}

func (m *tenant) with(use func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	use()
}

func (m *tenant) await(t *testing.T, mails int) (all []string, issued int) {
	t.Helper()
	eventually(t, fmt.Sprint(mails, " mails"), func() bool {
		m.with(func() { all, issued = m.mails, m.issued })
		return len(all) >= mails
	})
	return all, issued
}

func TestTheRelayLogsInByOAuth(t *testing.T) {
	t.Parallel()
	microsoft := &tenant{}
	tokens := httptest.NewServer(microsoft)
	defer tokens.Close()
	s, _ := mailtoSite(t, simtest.Listen(t, microsoft.serveSMTP), fmt.Sprintf("smtp.relay_user = %q\n"+
		"smtp.oauth = { token_url = '%s/contoso/oauth2/v2.0/token', client_id = '535fb089', client_secret = 'file:secret' }\n", tenantMailbox, tokens.URL))
	writeFile(t, s.dir, "secret", "an-old-secret\n")
	s.start().expect("MAIL", "dana", potassium, "250")
	s.expect("MAIL", "pigeon-404", potassium, "250")
	const advice = `.*no OAuth token.*invalid_client AADSTS7000215.*check smtp.oauth.client_secret`
	await(t, s.log, "route is down"+advice)
	await(t, s.log, "mail deferred"+advice)

	writeFile(t, s.dir, "secret", tenantSecret)
	_ = s.cmd.Process.Signal(syscall.SIGHUP)
	mails, issued := microsoft.await(t, 2)
	expectWords(t, strings.Join(mails, ""), "Subject: monitor: Potassium", "Page NOT delivered", `From: "Pager gateway" <`+tenantMailbox+">")
	if issued != 1 {
		t.Errorf("the route and the outbox fetched %d tokens, and should share one", issued)
	}

	// Each of these needs a login of its own, which meets a token that has been revoked.
	for i, refusal := range []string{`535 5.7.3 Authentication unsuccessful \(check that`, `535 5.7.3 Authentication unsuccessful {.*status.*401`} {
		microsoft.with(func() { microsoft.revoked, microsoft.challenges = true, i == 1 })
		s.expect("MAIL", []string{"lee", "pigeon-404"}[i], "Subject: Sodium 118", "250")
		await(t, s.log, refusal)
		microsoft.await(t, 3+i)
	}
	shown := s.command("check --trace", 0, "AUTH XOAUTH2", "235 ") + s.log.String() + s.visitor().expect("GET /api/v1/pages/1", 200)
	expectWords(t, shown, "!an-old-secret", "!"+tenantSecret, "!eyJ0eXAi", "!dXNlcj1")
}
