package driver_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/internal/wire"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/modem"
	"github.com/pagergw/pagergw/tpcint"
)

var twoModems = driver.Site{Modems: []driver.Modem{
	{Name: "one", Modem: modem.Modem{Port: modem.Port{Device: "/ports/a"}}},
	{Name: "two", Modem: modem.Modem{Port: modem.Port{Device: "/ports/b"}}},
}}

// parse parses a row that is written like "via=snpp://h login=ward".
func parse(cells string, site driver.Site) (driver.Route, *setting.Report) {
	row := setting.Row{At: setting.Place{File: "carriers.csv", Line: 2}, Cells: map[string]string{}, Report: &setting.Report{}}
	for cell := range strings.FieldsSeq(cells) {
		column, value, _ := strings.Cut(cell, "=")
		row.Cells[column] = value
	}
	route := driver.Builtin().Parse(driver.Row{Row: row, Dir: "/ports", Carrier: "pigeon", IXO: "18005551234"}, site)
	return route, row.Report
}

func TestEachSchemeHasOneDriver(t *testing.T) {
	var seen []string
	for _, d := range driver.Builtin() {
		for _, scheme := range d.Schemes {
			if slices.Contains(seen, scheme) || scheme != strings.ToLower(scheme) {
				t.Errorf("%q is repeated, or is not in lower case", scheme)
			}
			seen = append(seen, scheme)
		}
	}
}

func TestWhatARowBecomes(t *testing.T) {
	for cells, want := range map[string]string{
		"":                                                    "modem on [/ports/a /ports/b], linger 2s, probe 15m0s, room 248, two-way false",
		"via=Modem:TWO t4=10s":                                "modem:TWO on [/ports/b], linger 5s, probe 15m0s, room 248, two-way false",
		"via=serial://./a id_prefix=99":                       "serial:///ports/a on [/ports/a], linger 2s, probe 10s, room 246, two-way false",
		"via=tap://H:23 multi_block=yes":                      "tap://h:23 on [tap://h:23], linger 2s, probe 10s, room 0, two-way false",
		"via=tap://h:23 two_way=yes":                          "tap://h:23 on [tap://h:23], linger 2s, probe 10s, room 248, two-way false",
		"via=snpp://h two_way=yes t4=10s":                     "snpp://h:444 on [own], linger 1s, probe 10s, room 0, two-way true",
		"via=snpps://h:7 wctp_form=unused":                    "snpps://h:7 on [own], linger 1s, probe 10s, room 0, two-way false",
		"via=wctp+https://H two_way=yes":                      "wctp+https://h/wctp on [own], linger 1s, probe 10s, room 0, two-way true",
		"via=wctp+https://h/x two_way=yes login=a password=b": "wctp+https://h/x on [own], linger 1s, probe 10s, room 0, two-way false",
	} {
		route, report := parse(cells, twoModems)
		queued := route.ForQueue("own")
		got := fmt.Sprintf("%s on %s, linger %s, probe %s, room %d, two-way %t", route.Via, queued.Lines, queued.Linger, queued.Probe, route.MaxWithID, queued.TwoWay)
		if got != want || report.Err() != nil {
			t.Errorf("%q:\n got %s (%v)\nwant %s", cells, got, report.Err(), want)
		}
	}
}

func TestADestinationHasTheLoginButNotThePassword(t *testing.T) {
	destination := func(account string) string {
		route, _ := parse("via=snpp://h "+account, twoModems)
		return route.Destination()
	}
	first := destination("login=acct1 password=x")
	if first == destination("login=acct2 password=x") {
		t.Errorf("two logins share the destination %q", first)
	}
	if first != destination("login=acct1 password=y") {
		t.Errorf("the destination %q depends on the password", first)
	}
}

func TestAMistakeIsReportedOnce(t *testing.T) {
	for cells, want := range map[string]string{
		"via=modem:three":                `via: no [[modem]] is named "three"`,
		"via=serial://a max_calls=2":     "max_calls: a serial cable carries one call at a time",
		"via=modem:one max_calls=2":      "max_calls: one modem carries one call at a time",
		"via=snpp://h max_calls=0":       "max_calls: ",
		"via=serial://":                  "via: serial:// needs a device",
		"via=snpps://h password=p":       `via: "snpps://h" needs a port`,
		"via=snpp://h:0":                 "via: the port: ",
		"via=snpp://h password=p":        "password: SNPP and WCTP send a password only with a login",
		"via=snpp://h n1=0":              "n1: ",
		"via=tap://h:23 n1=0":            "n1: ",
		"via=tap://h:23 two_way=maybe":   "two_way: ",
		"via=wctp+https://h?key=s3cret":  "via: a login and password go in their own columns",
		"via=wctp+https://h wctp_form=x": "wctp_form: ",
		"via=fax://me:s3cret@h":          `via: "fax" is none of modem, modem:NAME, serial://DEVICE, tap://HOST:PORT, snpp://HOST, snpps://HOST:PORT, wctp+https://HOST/PATH`,
	} {
		_, report := parse(cells, twoModems)
		got := report.Mistakes.Error()
		if len(report.Mistakes) != 1 || !strings.HasPrefix(got, "carriers.csv:2: "+want) || strings.Contains(got, "s3cret") {
			t.Errorf("%q:\n got %s\nwant %s", cells, got, want)
		}
	}
}

func TestEachOfARoutesCallsHasALine(t *testing.T) {
	for cells, want := range map[string]string{
		"via=snpp://h":                   "1 on [own], 0 warnings",
		"via=snpp://h max_calls=2":       "2 on [own own (call 2)], 0 warnings",
		"via=wctp+https://h max_calls=2": "2 on [own own (call 2)], 0 warnings",
		"via=tap://h:23 max_calls=2":     "2 on [tap://h:23 tap://h:23 (call 2)], 0 warnings",
		"via=modem max_calls=2":          "2 on [/ports/a /ports/b], 0 warnings",
		"via=modem max_calls=3":          "3 on [/ports/a /ports/b], 1 warnings",
	} {
		route, report := parse(cells, twoModems)
		queued := route.ForQueue("own")
		got := fmt.Sprintf("%d on %s, %d warnings", queued.MaxCalls, queued.Lines, len(report.Warnings))
		if got != want || report.Err() != nil {
			t.Errorf("%q:\n got %s (%v)\nwant %s", cells, got, report.Err(), want)
		}
	}
}

func TestAModemRouteWithNoModemFailsEveryCall(t *testing.T) {
	route, report := parse("via=modem", driver.Site{})
	if report.Err() != nil || len(report.Warnings) != 1 {
		t.Errorf("want one warning, got %+v", report)
	}
	queued := route.ForQueue("own")
	_, err := queued.Transport.Open(t.Context(), queued.Lines[0])
	if err == nil || !errors.Is(err, route.Unavailable) {
		t.Errorf("got %v", err)
	}
}

func TestACallHasTheIDPrefixAndNoPasswordInItsTrace(t *testing.T) {
	tapCarrier, snppCarrier := &sim.Carrier{Password: "s3cret"}, &sim.Carrier{Login: "ward", Password: "s3cret"}
	for via, carrier := range map[string]*sim.Carrier{
		"tap://" + simtest.Listen(t, tapCarrier.TAP):    tapCarrier,
		"snpp://" + simtest.Listen(t, snppCarrier.SNPP): snppCarrier,
	} {
		route, _ := parse("login=ward password=s3cret id_prefix=99 via="+via, driver.Site{})
		queued := route.ForQueue("own")
		ctx, recorder := wire.Record(t.Context(), nil)
		call, err := queued.Transport.Open(ctx, queued.Lines[0])
		if err != nil {
			t.Fatalf("%s: %v", via, err)
		}
		_, isTwoWay := call.(paging.TwoWayCall)
		if isTwoWay != (carrier == snppCarrier) {
			t.Errorf("%s: the call is two-way: %t", via, isTwoWay)
		}
		_, err = call.Send(ctx, paging.Transmission{PagerID: "7", Text: "hello"})
		if err := errors.Join(err, call.Close()); err != nil {
			t.Fatalf("%s: %v", via, err)
		}
		pages := simtest.Await(t, carrier, 1)
		if pages[0] != "997 hello" {
			t.Errorf("%s: the carrier got %q", via, pages)
		}
		trace := recorder.Take()
		if strings.Contains(trace, "s3cret") || !strings.Contains(trace, "***") {
			t.Errorf("%s: the trace is\n%s", via, trace)
		}
	}
}

func TestOnlyAnAllowedNumberIsDialled(t *testing.T) {
	allowed := &directory.Directory{Dial: []tpcint.Number{"1415"}}
	for carrier, want := range map[paging.Carrier]error{
		"+14155550100": nil, "tones:+14155550100": nil,
		"+18005551234": directory.ErrNoDial, "tones:+18005551234": directory.ErrNoDial, "pigeon": directory.ErrUnknown,
	} {
		route, _ := driver.Dialled(carrier, allowed, twoModems)
		if !errors.Is(route.Unavailable, want) {
			t.Errorf("%s: got %v, want %v", carrier, route.Unavailable, want)
		}
	}
}
