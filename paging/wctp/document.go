package wctp

import (
	"bytes"
	"encoding/xml"
	"strconv"
	"strings"

	"golang.org/x/net/html/charset"
)

const (
	version = "wctp-dtd-v1r3"
	prolog  = xml.Header + `<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/` + version + `.dtd">` + "\n"
)

// A request has one of its parts. The order of fields is the DTD's.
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

type mcr struct {
	Text    string   `xml:"wctp-MessageText"`
	Choices []string `xml:"wctp-Choice"`
}

type query struct {
	Sender    string `xml:"senderID,attr"`
	Recipient string `xml:"recipientID,attr"`
	Tracking  string `xml:"trackingNumber,attr"`
}

func (r request) encode() ([]byte, error) {
	r.Version = version
	body, err := xml.Marshal(r)
	// The DTD's EMPTY elements may be written either way, but not every carrier's parser knows that.
	for _, name := range []string{"ClientOriginator", "Originator", "ClientMessageControl", "MessageControl", "Recipient", "ClientQuery"} {
		body = bytes.ReplaceAll(body, []byte("></wctp-"+name+">"), []byte("/>"))
	}
	return append([]byte(prolog), body...), err
}

func escaped(s string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(s)) // a Builder cannot fail
	return out.String()
}

// A response has one of its parts. A carrier may answer anything with a Confirmation.
type response struct {
	XMLName      xml.Name `xml:"wctp-Operation"`
	Confirmation *verdict `xml:"wctp-Confirmation"`
	Client       *verdict `xml:"wctp-SubmitClientResponse"`
	Query        *struct {
		verdict
		Interval string `xml:"minNextPollInterval,attr"`
		Messages []struct {
			Reply *struct {
				Payload payload `xml:"wctp-Payload"`
			} `xml:"wctp-ClientMessageReply"`
			Status *struct {
				verdict
				Notification struct {
					Type string `xml:"type,attr"`
				} `xml:"wctp-Notification"`
			} `xml:"wctp-ClientStatusInfo"`
		} `xml:"wctp-ClientMessage"`
	} `xml:"wctp-ClientQueryResponse"`
}

type verdict struct {
	Success       *status `xml:"wctp-Success"`
	ClientSuccess *status `xml:"wctp-ClientSuccess"`
	Failure       *status `xml:"wctp-Failure"`
}

// A status is a success or a failure.
type status struct {
	SuccessCode string `xml:"successCode,attr"`
	SuccessText string `xml:"successText,attr"`
	ErrorCode   string `xml:"errorCode,attr"`
	ErrorText   string `xml:"errorText,attr"`
	Tracking    string `xml:"trackingNumber,attr"`
	Text        string `xml:",chardata"`
}

func (s *status) code() int {
	code, _ := strconv.Atoi(strings.TrimSpace(s.SuccessCode + s.ErrorCode)) // 0 is no code that we know
	return code
}

func (s *status) String() string {
	return strings.Join([]string{s.SuccessCode + s.ErrorCode, s.SuccessText + s.ErrorText, s.Text}, " ")
}

// decode reports whether content is a WCTP document. It fetches no DTD and expands no entity.
func decode(content []byte) (*response, bool) {
	decoder := xml.NewDecoder(bytes.NewReader(content))
	decoder.Strict, decoder.CharsetReader = false, charset.NewReaderLabel
	r := &response{}
	return r, decoder.Decode(r) == nil
}
