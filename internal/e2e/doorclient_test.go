package e2e

import (
	"cmp"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"net"
	"net/http"
	"net/textproto"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

// A request is a message as a sender means it, whichever door it goes by.
type request struct {
	// to holds the recipients, separated by spaces.
	to   string
	text string
	mode sendMode
	// client is the loopback address to connect from. The default is 127.0.0.1.
	client string
	// user, if set, logs in with doorPassword.
	user string
	// holdFor is how far ahead SNPP holds a queued message, since it has no other way to queue one.
	holdFor time.Duration
}

const doorPassword = "open-sesame"

// A sendMode says whether the sender waits for the carrier.
type sendMode int

const (
	realTime sendMode = iota
	queued
	// keepTrying waits for the carrier, and leaves a page that cannot go now in the queue.
	keepTrying
)

// A verdict is what a reply tells the sender, whichever door it comes from.
type verdict string

const (
	wasSent           verdict = "sent"
	wasQueued         verdict = "queued"
	stillTrying       verdict = "still trying"
	carrierRefused    verdict = "refused by the carrier"
	carrierDeferred   verdict = "deferred by the carrier"
	notDigits         verdict = "not fit for a numeric pager"
	dropped           verdict = "dropped by a rule"
	unknownName       verdict = "unknown name"
	offDuty           verdict = "off duty"
	foreignDomain     verdict = "foreign domain"
	forbidden         verdict = "forbidden"
	groupTooLarge     verdict = "group too large"
	tooManyRecipients verdict = "too many recipients"
)

// A testDoor is one way into the gateway, as a client uses it.
type testDoor struct {
	name string
	// listener names the door in the config, the log and the record.
	listener paging.Door
	modes    []sendMode
	// send makes the request at address. It gives up at the first refusal, and returns the last reply.
	send func(address string, r request) string
	// replies holds a pattern for the reply that gives each verdict.
	replies map[verdict]pattern
}

var testDoors = []testDoor{
	{"SMTP", paging.DoorSMTP, []sendMode{realTime, queued, keepTrying}, sendBySMTP, mailReplies},
	{"LMTP", paging.DoorLMTP, []sendMode{realTime, queued, keepTrying}, sendByLMTP, mailReplies},
	{"SNPP", paging.DoorSNPP, []sendMode{realTime, queued}, sendBySNPP, snppReplies},
	{"API", paging.DoorHTTP, []sendMode{realTime, queued}, sendByAPI, apiReplies},
	{"console", paging.DoorHTTP, []sendMode{realTime, keepTrying}, sendByConsole, consoleReplies},
}

// The replies of SMTP, LMTP and SNPP follow the command that they answer.
var mailReplies = map[verdict]pattern{
	wasSent:           "DATA 250 2.0.0 * sent: *",
	wasQueued:         "DATA 250 2.0.0 * queued*",
	stillTrying:       "DATA 250 2.0.0 * queued, since it could not go now*",
	carrierRefused:    "DATA 550 5.1.1 *No such subscriber*",
	carrierDeferred:   "DATA 451 4.4.1 *",
	notDigits:         "DATA 550 5.6.0 *",
	dropped:           "DATA 550 5.7.1 *suppressed*",
	unknownName:       "RCPT 550 5.1.1 *",
	offDuty:           "RCPT 450 4.2.1 *",
	foreignDomain:     "RCPT 550 5.7.1 *",
	forbidden:         "* 550 5.7.1 *",
	groupTooLarge:     "RCPT 550 5.5.3 *",
	tooManyRecipients: "RCPT 452 4.5.3 *",
}

var snppReplies = map[verdict]pattern{
	wasSent:           "SEND 250 * sent: *",
	wasQueued:         "SEND 250 * held until *",
	carrierRefused:    "SEND 550 *No such subscriber*",
	carrierDeferred:   "SEND 554 *",
	notDigits:         "SEND 550 *digits*",
	dropped:           "SEND 550 *suppressed*",
	unknownName:       "PAGE 550 *",
	offDuty:           "PAGE 554 *",
	foreignDomain:     "PAGE 550 *",
	forbidden:         "* 550 *",
	groupTooLarge:     "PAGE 550 *",
	tooManyRecipients: "PAGE 552 *",
}

var apiReplies = map[verdict]pattern{
	wasSent:           `200 *"outcome": "sent"*`,
	wasQueued:         `202 *"outcome": "pending"*`,
	carrierRefused:    `502 *"outcome": "refused"*No such subscriber*`,
	carrierDeferred:   `502 *"outcome": "deferred"*`,
	notDigits:         `422 *"state": "failed"*`,
	dropped:           `502 *"state": "suppressed"*`,
	unknownName:       `422 *"error"*`,
	offDuty:           `503 *"error"*`,
	foreignDomain:     `422 *"error"*`,
	forbidden:         `403 *"error"*`,
	groupTooLarge:     `422 *"error"*`,
	tooManyRecipients: `422 *"error"*`,
}

var consoleReplies = map[verdict]pattern{
	wasSent: "200 The carrier took *",
	// The screen is drawn after the reply, by when the next try may have been made.
	stillTrying:       "200 *",
	carrierRefused:    "200 *No such subscriber*",
	carrierDeferred:   "200 Not sent, and it will not be *",
	notDigits:         "422 *Nothing was sent *digits*",
	dropped:           "200 Suppressed: it was not sent*",
	unknownName:       "422 *",
	offDuty:           "503 *",
	foreignDomain:     "422 *",
	forbidden:         "403 *",
	groupTooLarge:     "422 *",
	tooManyRecipients: "422 *",
}

// A pattern is literal text in which * stands for anything.
type pattern string

func (p pattern) matches(s string) bool {
	expression := strings.ReplaceAll(regexp.QuoteMeta(string(p)), `\*`, `.*`)
	return regexp.MustCompile(`(?s)^` + expression + `$`).MatchString(s)
}

func (r request) dialer() *net.Dialer {
	return &net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(cmp.Or(r.client, "127.0.0.1"))}}
}

// converse connects, says each command, and returns the result of afterwards.
// If a command is refused, it stops there and returns that command's verb and the reply.
func (r request) converse(address string, commands []string, afterwards func(*client) string) string {
	conn, err := r.dialer().Dial("tcp", address)
	if err != nil {
		return err.Error()
	}
	defer func() { _ = conn.Close() }()
	_ = conn.SetDeadline(time.Now().Add(simtest.Patience))
	c := &client{text: textproto.NewConn(conn)}
	c.reply()
	for _, command := range commands {
		reply := c.say(command)
		if !strings.HasPrefix(reply, "2") && !strings.HasPrefix(reply, "354") {
			return command[:4] + " " + reply
		}
	}
	return afterwards(c)
}

func sendBySMTP(address string, r request) string {
	return r.converse(address, r.envelope("EHLO"), func(c *client) string {
		c.finish("\n" + r.text)
		return "DATA " + c.reply()
	})
}

// sendByLMTP returns the reply for the first recipient that failed, or else for the last.
func sendByLMTP(address string, r request) string {
	return r.converse(address, r.envelope("LHLO"), func(c *client) string {
		c.finish("\n" + r.text)
		var reply string
		for range strings.FieldsSeq(r.to) {
			reply = c.reply()
			if !strings.HasPrefix(reply, "250") {
				break
			}
		}
		return "DATA " + reply
	})
}

// envelope returns a mail's commands as far as DATA. The mail has no sender and no
// headers, so that its page is the same as at the doors that send text as written.
func (r request) envelope(hello string) []string {
	commands := []string{hello + " test.example.com"}
	if r.user != "" {
		commands = append(commands, plainLogin(r.user, doorPassword))
	}
	verbs := map[sendMode]string{realTime: "SEND", queued: "MAIL", keepTrying: "SOML"}
	commands = append(commands, verbs[r.mode]+" FROM:<>")
	for to := range strings.FieldsSeq(r.to) {
		commands = append(commands, "RCPT TO:<"+to+">")
	}
	return append(commands, "DATA")
}

func sendBySNPP(address string, r request) string {
	var commands []string
	if r.user != "" {
		commands = append(commands, "LOGI "+r.user+" "+doorPassword)
	}
	hold := "HOLD " + time.Now().Add(r.holdFor).UTC().Format("060102150405 -0700")
	for to := range strings.FieldsSeq(r.to) {
		if r.mode == queued {
			commands = append(commands, hold)
		}
		commands = append(commands, "PAGE "+to)
	}
	return r.converse(address, append(commands, "DATA"), func(c *client) string {
		c.finish(r.text)
		c.reply()
		return "SEND " + c.say("SEND")
	})
}

// post follows any redirect, and returns the status and the body.
func (r request) post(address, path, body string) (int, string) {
	target := url.URL{Scheme: "http", Host: address, Path: path}
	if r.user != "" {
		target.User = url.UserPassword(r.user, doorPassword)
	}
	transport := &http.Transport{DialContext: r.dialer().DialContext, DisableKeepAlives: true}
	web := &http.Client{Transport: transport, Timeout: simtest.Patience}
	response, err := web.Post(target.String(), "application/x-www-form-urlencoded", strings.NewReader(body))
	if err != nil {
		return 0, err.Error()
	}
	defer func() { _ = response.Body.Close() }()
	content, err := io.ReadAll(response.Body)
	if err != nil {
		return 0, err.Error()
	}
	return response.StatusCode, string(content)
}

func sendByAPI(address string, r request) string {
	order, err := json.Marshal(struct {
		To   []string `json:"to"`
		Text string   `json:"text"`
		Wait bool     `json:"wait"`
	}{strings.Fields(r.to), r.text, r.mode == realTime})
	if err != nil {
		return err.Error()
	}
	status, body := r.post(address, "/api/v1/pages", string(order))
	return fmt.Sprint(status, " ", body)
}

// sendByConsole returns the status, and the words on the screen that follows the form.
func sendByConsole(address string, r request) string {
	form := url.Values{"to": {r.to}, "text": {r.text}, "catch_all": {r.to}} // its visitor means any unknown name
	if r.mode == keepTrying {
		form.Set("keep", "on")
	}
	status, screen := r.post(address, "/send", form.Encode())
	if _, content, found := strings.Cut(screen, "<h1>"); found {
		screen = content
	}
	return fmt.Sprint(status, " ", visibleText(screen))
}

var htmlTag = regexp.MustCompile(`<[^>]*>`)

func visibleText(markup string) string {
	text := html.UnescapeString(htmlTag.ReplaceAllString(markup, " "))
	return strings.Join(strings.Fields(text), " ")
}
