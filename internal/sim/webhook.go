package sim

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// A webhookReply is an HTTP response. If it has no status, its body is a stand-in for one, or "" for silence.
type webhookReply struct {
	status int
	header string
	body   string
}

// Webhook runs an SMS gateway over HTTP on conn until the client leaves.
// It takes the fields "to" and "text" at any path: as JSON, as a form, or in the query.
func (c *Carrier) Webhook(conn io.ReadWriter) {
	c.serveHTTP(conn, func(request *http.Request, body []byte) (hangsUp bool) {
		c.trace(true, fmt.Sprintf("%s %s %s", request.Method, request.RequestURI, body))
		reply := c.obeyWebhook(request, body)
		time.Sleep(c.RoundTrip)
		switch {
		case reply.status != 0:
			c.trace(false, fmt.Sprint(reply.status, " ", reply.body))
			fmt.Fprintf(conn, "HTTP/1.1 %d %s\r\n%sContent-Length: %d\r\n\r\n%s",
				reply.status, http.StatusText(reply.status), reply.header, len(reply.body), reply.body)
		case reply.body == replyHangUp:
			return true
		case reply.body == replyEndlessly:
			_, _ = io.WriteString(conn, "junk\r\n")
			babble(conn)
			return true
		}
		return false
	})
}

// webhookPage returns the page in a request. Its ID is "" if there is none.
func webhookPage(request *http.Request, body []byte) Page {
	var fields struct{ To, Text string }
	if strings.Contains(request.Header.Get("Content-Type"), "json") {
		_ = json.Unmarshal(body, &fields) // what does not parse has no fields
	} else {
		form, _ := url.ParseQuery(string(body))
		fields.To, fields.Text = form.Get("to"), form.Get("text")
	}
	query := request.URL.Query()
	return Page{ID: cmp.Or(fields.To, query.Get("to")), Text: cmp.Or(fields.Text, query.Get("text"))}
}

// admitsWebhook takes the password by Basic or, if no login is set, as a bearer token.
func (c *Carrier) admitsWebhook(request *http.Request) bool {
	if c.Login == "" && (c.Password == "" || request.Header.Get("Authorization") == "Bearer "+c.Password) {
		return true
	}
	login, password, _ := request.BasicAuth()
	return login == c.Login && password == c.Password
}

func (c *Carrier) obeyWebhook(request *http.Request, body []byte) webhookReply {
	page := webhookPage(request, body)
	failure := func(status int, header, why string) webhookReply {
		return webhookReply{status, header, fmt.Sprintf(`{"status":"error","reason":%q}`, why)}
	}
	switch {
	case !c.admitsWebhook(request) || c.injects(Unauthorized):
		// Careless servers echo the secrets that they were sent.
		return failure(http.StatusUnauthorized, "", "bad login "+request.Header.Get("Authorization")+" for "+request.RequestURI)
	case c.injects(Redirect):
		return webhookReply{status: http.StatusTemporaryRedirect, header: "Location: /moved\r\n"}
	case c.injects(Throttle):
		return failure(http.StatusTooManyRequests, "Retry-After: 3\r\n", "slow down")
	case page.ID == "":
		return failure(http.StatusBadRequest, "", "the fields are to and text")
	case slices.Contains(c.Unknown, page.ID):
		return failure(http.StatusNotFound, "", "no such subscriber")
	case c.isTooLong(page.Text):
		return failure(http.StatusRequestEntityTooLarge, "", "the text is too long")
	case c.isPoison(page.Text) || c.injects(DropAtPage):
		return webhookReply{body: replyHangUp}
	case c.injects(Hang):
		return webhookReply{}
	case c.injects(Babble):
		return webhookReply{body: replyEndlessly}
	case c.injects(Defer):
		return failure(http.StatusServiceUnavailable, "", "try later")
	case c.injects(FalseOK):
		return failure(http.StatusOK, "", "out of credit")
	}
	c.take(page)
	switch {
	case c.injects(DropAtAck):
		return webhookReply{body: replyHangUp}
	case c.injects(LoseAck):
		return webhookReply{}
	}
	return webhookReply{status: http.StatusOK, body: `{"status":"queued"}`}
}
