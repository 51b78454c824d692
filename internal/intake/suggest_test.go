package intake_test

import (
	"net"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

func TestDidYouMean(t *testing.T) {
	in := site()
	in.Roster.Names["sam.garcia"] = []directory.Row{{To: []string{"p-4"}}}
	in.Roster.Names["sg2"] = []directory.Row{{To: []string{"p-5"}, FullName: "Sol García"}}
	for address, want := range map[string]string{
		"dnaa": `"dana"?`, "on-call+ups": `"oncall"?`, "Sam.Garcai": `"sam.garcia"?`, "garcia_sam": `"sam.garcia"?`,
		"García": `"sam.garcia" or "sg2"?`, "nobody": "", "12-34": "",
	} {
		_, refusal := in.Verify(client(), address)
		_, got, _ := strings.Cut(refusal.Error(), "; did you mean ")
		if got != want || refusal.Reason != intake.UnknownRecipient {
			t.Errorf("%s: got %q, want %s", address, refusal, want)
		}
	}
	stranger := access.NewClient(&net.TCPAddr{IP: net.IPv4(192, 0, 2, 1)})
	_, refusal := in.Preview(stranger, paging.DoorHTTP, "").Add(intake.Recipient{Address: "dnaa"})
	if strings.Contains(refusal.Error(), "dana") {
		t.Errorf("a client that may not page was told %q", refusal)
	}
}
