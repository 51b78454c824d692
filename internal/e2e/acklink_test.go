package e2e

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/emersion/go-smtp"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const withLinks = "http.public_url = 'https://pager.example.com/'\nlog.text = true\n"

// stranger comes through a proxy, and so is let into nothing that needs a login.
func (s *site) stranger() visitor { return s.visitor().with("X-Forwarded-For", "192.0.2.1") }

func TestALinkAcknowledges(t *testing.T) {
	t.Parallel()
	relay := new(mailRelay).start(t)
	s, _ := mailtoSite(t, relay.address, withLinks)
	s.start().expect("MAIL", "resident", potassium, "250")
	s.expect("MAIL", "resident", "Subject: Sodium 118", "250")
	s.expect("MAIL", "dana", "Subject: Lunch", "250")
	mailed := relay.await(3)
	byWord := func(word string) (found string) {
		for _, m := range mailed {
			if strings.Contains(m.text, word) {
				found = m.text
			}
		}
		return found
	}
	path, secret := linkIn(t, byWord("Potassium"))
	other, _ := linkIn(t, byWord("Sodium"))
	expectWords(t, byWord("Lunch"), "!/ack/", "!Reply-To")

	s.expect("MAIL", "sam", "Subject: FW: see this\n\n"+strings.SplitN(strings.ReplaceAll(byWord("Potassium"), "\r", ""), "\n\n", 2)[1], "250")
	s.drain()
	for _, id := range []string{"1", "4"} {
		s.visitor().expect("GET /api/v1/pages/"+id, 200, "To acknowledge", "!"+secret)
	}
	expectWords(t, s.log.String(), "!"+secret)

	s.signal(syscall.SIGKILL)
	v := s.start().stranger()
	v.expect("GET /", 403)
	v.expect("GET /ack/console.css", 200)
	v.expect("HEAD "+path, 200)
	v.expect("GET "+path, 200, "Page 1, for resident", "<button", "!Potassium", "!monitor")
	for _, altered := range []string{path[:len(path)-1], path + "0", "/ack/2-" + secret, "/ack/01-" + secret, "/ack/1-", "/ack/1", "/ack/3-", "/ack/x"} {
		v.expect("POST "+altered, 404, "Nothing was acknowledged", "!resident")
	}
	s.visitor().expect("GET /metrics", 200, "pagergw_escalations_waiting 2\n")

	v.with("Sec-Fetch-Site", "cross-site").expect("POST "+path, 200, "Acknowledged by resident, by link", "!Potassium")
	v.expect("POST "+path, 200, "Acknowledged by resident, by link")
	v.expect("GET "+other, 200, "<button")
	s.command("queue show 1", 0, "Acknowledged by resident, by link")
	expectWords(t, s.log.String(), "message acknowledged", "!"+secret)

	writeFile(t, s.dir, "pagergw.toml", strings.Replace(logFile(s.config).String(), withLinks, "", 1))
	_ = s.cmd.Process.Signal(syscall.SIGHUP)
	v.await("GET "+other, 404)
	s.expect("SEND", "resident", "Subject: Calcium 3.4", "250")
	expectWords(t, relay.await(4)[3].text, " Ack ", "!/ack/")
}

func TestALinkInABrowser(t *testing.T) {
	t.Parallel()
	relay := new(mailRelay).start(t)
	s, _ := mailtoSite(t, relay.address, withLinks)
	s.start().expect("MAIL", "resident", potassium, "250")
	path, _ := linkIn(t, relay.await(1)[0].text)
	b := openBrowser(t)
	b.do(chromedp.EmulateViewport(360, 700), chromedp.Navigate(s.visitor().base+path))
	b.press("#acknowledge")
	b.sees(".good h1", "Acknowledged by resident, by link")
}

func TestALinkWorksAtAnotherGatewayAndInARetry(t *testing.T) {
	t.Parallel()
	refused := make(chan string, 1)
	relay := (&mailRelay{answer: func(m relayed) error {
		select {
		case refused <- m.text:
			return &smtp.SMTPError{Code: 554, Message: "Blocked " + linkInText.FindString(m.text)}
		default:
			return nil
		}
	}}).start(t)
	database := simtest.StartPostgres(t).NewDatabase()
	var gateways []*site
	for _, name := range []string{"one", "two"} {
		s := sharedSite(t, name, database, "pagers = 'pagers.csv'\n"+relay.setting()+withConsole+withLinks, pigeon("snpp://"+hangsUp(t)))
		writeFile(t, s.dir, "pagers.csv", "name,to,fallback,ack\nresident,mailto:resident@example.org,pigeon-1,1h\n")
		gateways = append(gateways, s)
	}
	first := gateways[0].start()
	v := first.visitor()
	v.expect(`POST /api/v1/pages {"to": "resident", "text": "Potassium 6.8"}`, 202)
	v.await("GET /api/v1/pages/1", 200, "Blocked https://pager.example.com/ack/1-***")
	v.expect("POST /api/v1/pages/1/retry", 200)
	path, secret := linkIn(t, relay.await(1)[0].text)
	expectWords(t, first.log.String(), "Blocked", "!"+secret)
	first.signal(syscall.SIGTERM)
	gateways[1].start().stranger().expect("POST "+path, 200, "Acknowledged by resident, by link")
}

func TestAWebhookCarriesALink(t *testing.T) {
	t.Parallel()
	bodies := make(chan string, 2)
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		bodies <- string(body)
		_, _ = w.Write(body)
	}))
	defer service.Close()
	hook := fmt.Sprintf("[[webhook]]\nname = 'app'\nurl = %q\njson = { text = '{text}', click = '{ack_link}' }\n", service.URL)
	s := newSite(t, "pagers = 'pagers.csv'\n"+withConsole+withLinks+hook, "name,via", "app,webhook:app")
	writeFile(t, s.dir, "pagers.csv", "name,to,ack\ndana,app-1,1h\nlee,app-2,\n")
	s.start().expect("SEND", "lee", "Subject: Lunch", "250")
	expectWords(t, <-bodies, `"click":""`)
	s.expect("SEND", "dana", potassium, "250")
	path, secret := linkIn(t, <-bodies)
	s.visitor().expect("GET /api/v1/pages/2", 200, "/ack/2-***", "!"+secret)
	s.stranger().expect("POST "+path, 200, "Acknowledged by dana, by link")
}

func TestAReplyAcknowledgesOnlyIfItSaysYes(t *testing.T) {
	t.Parallel()
	relay := new(mailRelay).start(t)
	s, _ := mailtoSite(t, relay.address, "")
	s.start().expect("MAIL", "resident", potassium, "250")
	header, body := readMail(t, relay.await(1)[0])
	to := header.Get("Reply-To")
	quoted := "\n\n> " + strings.ReplaceAll(body, "\n", "\n> ")
	for _, words := range []string{"", "No, I am in theatre", "Yes, but I cannot come", "Your request has been received"} {
		s.expect("MAIL", to, "Subject: Re: Potassium\n\n"+words+quoted, "5", "NOT acknowledged")
	}
	s.expect("MAIL", to, "Auto-Submitted: auto-replied\nSubject: Away\n\nYes", "250", "ignored")
	s.expect("MAIL", to, "Subject: Re: Potassium\n\nYes, on my way"+quoted, "250", "Acknowledged by monitor@example.com")
}
