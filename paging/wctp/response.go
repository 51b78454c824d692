package wctp

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"strconv"
	"strings"

	"golang.org/x/net/html/charset"
)

// A response is a document that the carrier sends, with one of its pointers set. A carrier may answer any request with a Confirmation.
type response struct {
	XMLName      xml.Name       `xml:"wctp-Operation"`
	Confirmation *verdict       `xml:"wctp-Confirmation"`
	Client       *verdict       `xml:"wctp-SubmitClientResponse"`
	Query        *queryResponse `xml:"wctp-ClientQueryResponse"`
	// Failure is in no DTD, but some servers answer so when they cannot take the request at all.
	Failure *status `xml:"wctp-Failure"`
}

// verdict returns what the response says of the request as a whole. It is never nil.
func (r *response) verdict() *verdict {
	return cmp.Or(r.Client, r.Confirmation, &verdict{Failure: r.Failure})
}

// A queryResponse lists what has happened to a two-way page. Its verdict is about the query itself.
type queryResponse struct {
	verdict
	Interval string         `xml:"minNextPollInterval,attr"`
	Messages []queryMessage `xml:"wctp-ClientMessage"`
}

// A queryMessage is either the person's reply or news of the page's progress.
type queryMessage struct {
	Reply *struct {
		Payload payload `xml:"wctp-Payload"`
	} `xml:"wctp-ClientMessageReply"`
	Status *struct {
		verdict
		Notification struct {
			Type string `xml:"type,attr"`
		} `xml:"wctp-Notification"`
	} `xml:"wctp-ClientStatusInfo"`
}

// A verdict holds the success or the failure in a response.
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
	code, _ := strconv.Atoi(strings.TrimSpace(s.SuccessCode + s.ErrorCode)) // a malformed code becomes 0, which WCTP does not use
	return code
}

// words returns the status without its code.
func (s *status) words() string { return s.SuccessText + s.ErrorText + " " + s.Text }

func (s *status) String() string {
	return s.SuccessCode + s.ErrorCode + " " + s.words()
}

// decode parses content, and reports whether it is a WCTP document. It fetches no DTD and expands no entity.
func decode(content []byte) (*response, bool) {
	decoder := xml.NewDecoder(bytes.NewReader(content))
	decoder.Strict = false
	decoder.CharsetReader = charset.NewReaderLabel
	r := &response{}
	err := decoder.Decode(r)
	return r, err == nil
}
