package wctp

import (
	"bytes"
	"encoding/xml"
	"strings"
)

// A request is a document that we send. Exactly one of its pointers is set.
// In these types, fields are in the order that the DTD requires.
type request struct {
	XMLName    xml.Name          `xml:"wctp-Operation"`
	Version    string            `xml:"wctpVersion,attr"`
	Client     *clientMessage    `xml:"wctp-SubmitClientMessage"`
	Enterprise *enterpriseSubmit `xml:"wctp-SubmitRequest"`
	Query      *query            `xml:"wctp-ClientQuery"`
}

type clientMessage struct {
	Header struct {
		Submitted  string     `xml:"submitTimestamp,attr"`
		Originator originator `xml:"wctp-ClientOriginator"`
		Control    control    `xml:"wctp-ClientMessageControl"`
		Recipient  recipient  `xml:"wctp-Recipient"`
	} `xml:"wctp-SubmitClientHeader"`
	Payload payload `xml:"wctp-Payload"`
}

type enterpriseSubmit struct {
	Header struct {
		Submitted  string     `xml:"submitTimestamp,attr"`
		Originator originator `xml:"wctp-Originator"`
		Control    control    `xml:"wctp-MessageControl"`
		Recipient  recipient  `xml:"wctp-Recipient"`
	} `xml:"wctp-SubmitHeader"`
	Payload payload `xml:"wctp-Payload"`
}

type originator struct {
	Sender       string `xml:"senderID,attr"`
	SecurityCode string `xml:"securityCode,attr,omitempty"`
	MiscInfo     string `xml:"miscInfo,attr,omitempty"`
}

type control struct {
	MessageID       string `xml:"messageID,attr,omitempty"`
	AllowResponse   bool   `xml:"allowResponse,attr"`
	NotifyDelivered bool   `xml:"notifyWhenDelivered,attr,omitempty"`
	NotifyRead      bool   `xml:"notifyWhenRead,attr,omitempty"`
	Priority        string `xml:"deliveryPriority,attr,omitempty"`
	Before          string `xml:"deliveryBefore,attr,omitempty"`
	// AllowTruncation is always sent, and always false: by default a carrier may cut a page and say nothing.
	AllowTruncation bool `xml:"allowTruncation,attr"`
}

type recipient struct {
	ID                string `xml:"recipientID,attr"`
	AuthorizationCode string `xml:"authorizationCode,attr,omitempty"`
}

type payload struct {
	Text *string `xml:"wctp-Alphanumeric"`
	MCR  *mcr    `xml:"wctp-MCR"`
}

// An mcr is a message with multiple-choice replies.
type mcr struct {
	Text    string   `xml:"wctp-MessageText"`
	Choices []string `xml:"wctp-Choice"`
}

type query struct {
	Sender    string `xml:"senderID,attr"`
	Recipient string `xml:"recipientID,attr"`
	Tracking  string `xml:"trackingNumber,attr"`
}

func (r request) encode(version dtd) ([]byte, error) {
	r.Version = version.name
	prolog := xml.Header + `<!DOCTYPE wctp-Operation SYSTEM "` + version.url + `">` + "\n"
	body, err := xml.Marshal(r)
	// The DTD's EMPTY elements may be written either way, but not every carrier's parser knows that.
	for _, name := range []string{"ClientOriginator", "Originator", "ClientMessageControl", "MessageControl", "Recipient", "ClientQuery"} {
		body = bytes.ReplaceAll(body, []byte("></wctp-"+name+">"), []byte("/>"))
	}
	return append([]byte(prolog), body...), err
}

// xmlEscaped returns s as it appears in a document.
func xmlEscaped(s string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(s)) // a Builder cannot fail
	return out.String()
}
