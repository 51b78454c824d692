package sim

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"html"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A wctpRequest is a document with its shape flattened: each attribute by name, and each element's texts.
type wctpRequest struct {
	operation  string
	attributes map[string]string
	texts      map[string][]string
}

func parseWCTP(body []byte) (r wctpRequest, err error) {
	r.attributes, r.texts = map[string]string{}, map[string][]string{}
	decoder := xml.NewDecoder(strings.NewReader(string(body)))
	var open string
	for {
		token, err := decoder.Token()
		if err == io.EOF { //nolint:errorlint // Token returns it bare
			return r, nil
		}
		if err != nil {
			return r, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if open == "wctp-Operation" {
				r.operation = token.Name.Local
			}
			open = token.Name.Local
			for _, a := range token.Attr {
				r.attributes[a.Name.Local] = a.Value
			}
		case xml.CharData:
			if strings.TrimSpace(string(token)) != "" {
				r.texts[open] = append(r.texts[open], string(token))
			}
		}
	}
}

// WCTP runs a WCTP gateway over HTTP on conn until the client leaves. It takes both forms of submission, and queries.
func (c *Carrier) WCTP(conn io.ReadWriter) {
	c.serveHTTP(conn, func(_ *http.Request, body []byte) (hangsUp bool) {
		c.trace(true, string(body))
		reply := c.obeyWCTP(body)
		time.Sleep(c.RoundTrip)
		switch reply {
		case replyHangUp:
			return true
		case "":
		case replyEndlessly:
			_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\n\r\n")
			babble(conn)
			return true
		default:
			reply = xml.Header + `<wctp-Operation wctpVersion="` + c.dtdName() + `">` + reply + `</wctp-Operation>`
			c.trace(false, reply)
			fmt.Fprintf(conn, "HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nContent-Length: %d\r\n\r\n%s", len(reply), reply)
		}
		return false
	})
}

// dtdName returns how documents name the carrier's version of WCTP.
func (c *Carrier) dtdName() string {
	return "wctp-dtd-v" + strings.Replace(cmp.Or(c.WCTPVersion, "1.3"), ".", "r", 1)
}

// replyEndlessly stands in for a reply, and has the server send junk until the client leaves.
const replyEndlessly = "\x01"

func wctpFailure(code int, words string) string {
	return fmt.Sprintf(`<wctp-Failure errorCode="%d" errorText="%s"/>`, code, html.EscapeString(words))
}

func element(name, content string) string {
	return "<wctp-" + name + ">" + content + "</wctp-" + name + ">"
}

// obeyWCTP returns the XML inside the response's wctp-Operation, or a stand-in for a reply, or "" for silence.
func (c *Carrier) obeyWCTP(body []byte) string {
	r, err := parseWCTP(body)
	wrapper := map[string]string{"wctp-SubmitRequest": "Confirmation", "wctp-SubmitClientMessage": "SubmitClientResponse"}[r.operation]
	switch {
	case err != nil:
		return element("Confirmation", wctpFailure(301, "Cannot parse the input"))
	case c.WCTPVersion != "" && r.attributes["wctpVersion"] != c.dtdName():
		return wctpFailure(302, "XML validation error") // with no element around it, as WCTPlib's server answers
	case r.operation == "wctp-ClientQuery":
		return element("ClientQueryResponse", c.queryWCTP(r))
	case wrapper == "":
		return element("Confirmation", wctpFailure(300, "Operation not supported"))
	}
	reply := c.submitWCTP(r)
	if strings.HasPrefix(reply, "<") {
		return element(wrapper, reply)
	}
	return reply
}

func (c *Carrier) submitWCTP(r wctpRequest) string {
	pager, password := r.attributes["recipientID"], cmp.Or(r.attributes["securityCode"], r.attributes["miscInfo"])
	text := strings.Join(append(r.texts["wctp-Alphanumeric"], r.texts["wctp-MessageText"]...), "")
	page := twoWayPage{pager: pager, ackRead: r.attributes["notifyWhenRead"] == "true"}
	if r.attributes["allowResponse"] != "false" {
		page.reply = "TEXT"
	}
	for i, choice := range r.texts["wctp-Choice"] {
		page.choices = append(page.choices, fmt.Sprint(i+1, " ", choice))
	}
	long := c.isTooLong(text)
	switch {
	case r.attributes["senderID"] == "" || c.Login != "" && r.attributes["senderID"] != c.Login:
		return wctpFailure(401, "Invalid senderID")
	case password != c.Password:
		return wctpFailure(402, "Invalid security code "+password)
	case slices.Contains(c.Unknown, pager):
		return wctpFailure(403, "No such subscriber")
	case slices.Contains(c.OneWay, pager) && r.attributes["notifyWhenDelivered"] == "true":
		return wctpFailure(412, "Not a two-way unit")
	case long && r.attributes["allowTruncation"] == "false":
		return wctpFailure(411, "Message too long")
	case long:
		text = text[:c.MaxChars]
	case c.isPoison(text) || c.injects(DropAtPage):
		return replyHangUp
	case c.injects(Hang):
		return ""
	case c.injects(Babble):
		return replyEndlessly
	case c.injects(Defer):
		return wctpFailure(431, "Cannot reach that pager now")
	}
	tag := c.track(page)
	c.take(Page{ID: pager, Text: text, Options: page.choices})
	switch {
	case c.injects(DropAtAck):
		return replyHangUp
	case c.injects(LoseAck):
		return ""
	case r.operation == "wctp-SubmitRequest":
		return `<wctp-Success successCode="200" successText="Page sent"/>`
	}
	return fmt.Sprintf(`<wctp-ClientSuccess successCode="200" successText="Page sent" trackingNumber="%d"/>`, tag)
}

// queryWCTP tells the sender of a two-way page how far it has got.
func (c *Carrier) queryWCTP(r wctpRequest) string {
	tag, _ := strconv.Atoi(r.attributes["trackingNumber"]) // a malformed tag becomes 0, which no page has
	page, ok := c.poll(tag)
	if !ok || page.pager != r.attributes["recipientID"] {
		return wctpFailure(504, "Unknown message")
	}
	header := element("ClientResponseHeader",
		fmt.Sprintf(`<wctp-Originator senderID="%s"/><wctp-Recipient recipientID="%s"/>`, html.EscapeString(page.pager), html.EscapeString(r.attributes["senderID"])))
	status := func(content string) string {
		return element("ClientMessage", element("ClientStatusInfo", header+content))
	}
	switch page.step {
	case queued:
		return "<wctp-NoMessages/>"
	case expired:
		return status(wctpFailure(501, "Expired before delivery"))
	case read:
		return status(`<wctp-Notification type="READ"/>`) + status(`<wctp-Notification type="DELIVERED"/>`)
	case answered:
		if _, text, ok := page.choice(); ok {
			page.answer = text
		}
		return element("ClientMessage", element("ClientMessageReply", header+element("Payload", element("Alphanumeric", html.EscapeString(page.answer)))))
	case delivered:
	}
	return status(`<wctp-Notification type="DELIVERED"/>`)
}
