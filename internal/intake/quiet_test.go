package intake_test

import (
	"testing"

	"github.com/pagergw/pagergw/internal/outline"
	"github.com/pagergw/pagergw/paging"
)

func TestWhichPagesSayTheirAlert(t *testing.T) {
	for _, c := range []struct {
		identify bool
		door     paging.Door
		want     bool
	}{
		{false, paging.DoorSMTP, false},
		{true, paging.DoorSMTP, true},
		{true, paging.DoorGateway, false},
	} {
		in := site()
		in.IdentifyAlerts = c.identify
		tx := in.Preview(client(), c.door, "monitor")
		_, refusal := tx.Add(addressed("dana")...)
		if refusal != nil {
			t.Fatal(refusal)
		}
		d, refusal := tx.Compose(outline.Plain("monitor", "", "web1 is down"))
		if refusal != nil {
			t.Fatal(refusal)
		}
		if hasAlert := d.Pages[0].Alert != nil; hasAlert != c.want {
			t.Errorf("%+v: the page's alert is %+v", c, d.Pages[0].Alert)
		}
	}
}
