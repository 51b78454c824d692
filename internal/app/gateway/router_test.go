package gateway_test

import (
	"context"
	"log/slog"
	"net/smtp"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/app/gateway"
	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
)

// tubeDriver is a made-up kind of route, a pneumatic tube, which the rest of
// the gateway has never heard of. Its calls put each page on delivered.
func tubeDriver(delivered chan<- string) driver.Driver {
	return driver.Driver{
		Schemes: []string{"tube"},
		Forms:   []string{"tube:STATION"},
		Columns: []string{"pressure"},
		Parse: func(row driver.Row, _ driver.Site) driver.Endpoint {
			var pressure int
			setting.Cell(row.Row, "pressure", &pressure, setting.Between(1, 9))
			return driver.Endpoint{
				Via: "tube:" + row.Rest,
				Open: func(ctx context.Context, _ paging.Line) (paging.Call, error) {
					wire.From(ctx).Said([]byte("unlock " + row.Password))
					return tubeCall{station: row.Rest, delivered: delivered}, nil
				},
			}
		},
	}
}

type tubeCall struct {
	station   string
	delivered chan<- string
}

func (c tubeCall) Send(_ context.Context, t paging.Transmission) (paging.Result, error) {
	c.delivered <- c.station + " " + t.PagerID + " " + t.Text
	return paging.Result{Outcome: paging.Sent}, nil
}

func (tubeCall) Close() error { return nil }

// loadWithTube reads a carriers.csv with the built-in drivers and the tube.
func loadWithTube(t *testing.T, carriers string, delivered chan<- string) (*config.Config, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{"pagergw.toml": "carriers = 'carriers.csv'\nsmtp.listen = '127.0.0.1:0'", "carriers.csv": carriers} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return config.LoadWithDrivers("pagergw.toml", append(driver.Builtin(), tubeDriver(delivered)))
}

const tubeCarriers = "name,via,pressure,id_prefix,password\nward,tube:lab,3,99,s3cret\n"

func TestANewDriverCarriesAPage(t *testing.T) {
	delivered := make(chan string, 1)
	c, err := loadWithTube(t, tubeCarriers, delivered)
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	g, err := gateway.Open(ctx, c, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	stopped := make(chan error)
	go func() { stopped <- g.Run(ctx) }()
	t.Cleanup(func() {
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})

	err = smtp.SendMail(g.Address("smtp"), nil, "me@example.com", []string{"pager.ward-7@1.tpc.int"}, []byte("Subject: Pump 3 tripped\r\n\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	select {
	case page := <-delivered:
		if !strings.HasPrefix(page, "lab 997 ") || !strings.Contains(page, "Pump 3 tripped") {
			t.Errorf("the tube carried %q", page)
		}
	case <-time.After(simtest.Patience):
		t.Fatal("the tube carried nothing")
	}
	status, err := g.Status(ctx)
	if err != nil {
		t.Fatal(err)
	}
	if routes := status.Routes("ward"); len(routes) != 1 || routes[0].Name != "ward via tube:lab" {
		t.Errorf("the status lists %+v", routes)
	}
}

func TestANewDriverIsProbedWithItsPasswordMasked(t *testing.T) {
	c, err := loadWithTube(t, tubeCarriers, nil)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := gateway.Probe(t.Context(), c, &out, true); err != nil {
		t.Fatal(err)
	}
	if got := out.String(); !strings.Contains(got, "ward via tube:lab ... ok") || !strings.Contains(got, "unlock ***") {
		t.Errorf("the probe printed:\n%s", got)
	}
}

func TestANewDriverShowsInMistakes(t *testing.T) {
	for carriers, want := range map[string]string{
		"name,via,pressure\nward,tube:lab,10": `carriers.csv:2: pressure: "10" is not a whole number from 1 to 9`,
		"name,via,presure\nward,tube:lab,3":   `carriers.csv:1: unknown column "presure"; did you mean "pressure"?`,
		"name,via\nward,pipe:lab":             " and tube:STATION",
	} {
		_, err := loadWithTube(t, carriers, nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", carriers, err, want)
		}
	}
}
