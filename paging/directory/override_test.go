package directory

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/tpcint"
)

// sickCall is 02:00 on a Monday.
var sickCall = time.Date(2027, 1, 4, 2, 0, 0, 0, time.UTC)

// overridden returns a directory with overrides that hold for six hours from sickCall, each written like "dana>lee" or "a-1>b-9".
func overridden(written string) *Directory {
	row := func(to, fallback string) []Row {
		return []Row{{To: strings.Fields(to), Fallback: strings.Fields(fallback)}}
	}
	sundays := []Shift{{Days: [7]bool{time.Sunday: true}, End: 24 * time.Hour}}
	var overrides ledger.Overrides
	for pair := range strings.FieldsSeq(written) {
		name, to, _ := strings.Cut(pair, ">")
		o := ledger.Override{Term: ledger.Term{From: sickCall, Until: sickCall.Add(6 * time.Hour)}, Kind: ledger.Cover, Name: name, To: to}
		if strings.Contains(name, "-") {
			o.Kind = ledger.Swap
			o.Lost, o.Spare = paging.Pager{Carrier: paging.Carrier(name[:1]), ID: name[2:]}, paging.Pager{Carrier: paging.Carrier(to[:1]), ID: to[2:]}
		}
		overrides = append(overrides, o)
	}
	return &Directory{
		Zones: []string{"tpc.int"}, CountryCode: "1", DefaultCarrier: "a", Location: time.UTC,
		Carriers: []Carrier{{Name: "a", IXO: "18005551234", MaxChars: 240, MaxParts: 3}, {Name: "b", MaxChars: 80, MaxParts: 1}},
		Numeric:  map[paging.Pager]bool{{Carrier: "a", ID: "6"}: true},
		Names: map[string][]Row{
			"dana": row("a-1", ""), "lee": row("a-2", ""), "sam": row("a-3", ""), "kim": row("a-4", "sam"), "twin": row("a-1", ""),
			"alias": row("dana", ""), "icu": row("dana sam", ""), "site": row("icu", ""), "pins": row("a-1 a-3", ""), "oncall": row("dana", "kim"),
			"sunday": {{To: []string{"a-5"}, When: sundays}},
		},
		Overrides: func() ledger.Overrides { return overrides },
	}
}

func describeOverridden(targets []Target) string {
	var all []string
	for _, t := range targets {
		s := t.Pager.String()
		if t.CoveringFor != "" {
			s += " for " + t.CoveringFor
		}
		if t.OwnPager() != t.Pager {
			s += " as " + t.Replaces.String()
		}
		for _, fallback := range t.Fallbacks {
			s += " else " + fallback.Pager.String()
		}
		all = append(all, s)
	}
	return strings.Join(all, ", ")
}

func TestOverrides(t *testing.T) {
	for _, c := range []struct{ what, overrides, address, want string }{
		{"a cover", "dana>lee", "Dana", "a-2 for dana"},
		{"through groups", "dana>lee", "site", "a-2 for dana, a-3"},
		{"a group that has the pager written out", "dana>lee", "pins", "a-2 for dana, a-3"},
		{"the pager itself is still the person's", "dana>lee", "a-1", "a-1"},
		{"another person with the same pager", "dana>lee", "twin", "a-1"},
		{"a cover who is in the group anyway", "dana>sam", "icu", "a-3 for dana"},
		{"a chain", "dana>lee lee>sam", "dana", "a-3 for dana"},
		{"two who exchange", "dana>lee lee>dana", "dana", "a-2 for dana"},
		{"the other of them", "dana>lee lee>dana", "lee", "a-1 for lee"},
		{"three who exchange", "dana>lee lee>sam sam>dana", "lee", "a-3 for lee"},
		{"a chain into an exchange", "sam>dana dana>lee lee>dana", "sam", "a-1 for sam"},
		{"the newer of two wins", "dana>lee dana>sam", "dana", "a-3 for dana"},
		{"a group covers for a member", "dana>icu", "dana", "a-3 for dana"},
		{"a cover that leads only back", "dana>alias", "dana", "a-1"},
		{"a cover who has left", "dana>nobody", "dana", "a-1"},
		{"a cover who is off duty", "dana>sunday", "dana", "a-1"},
		{"a chain that breaks", "dana>lee lee>nobody", "dana", "a-2 for dana"},
		{"a roster's gap is covered", "sunday>lee", "sunday", "a-2 for sunday"},
		{"a cover by a pager", "dana>b-9", "dana", "b-9 for dana"},
		{"the covered row keeps its fallback", "kim>lee", "kim", "a-2 for kim else a-3"},
		{"a roster keeps its fallback", "dana>lee", "oncall", "a-2 for dana else a-4"},
		{"a fallback is covered", "sam>lee", "kim", "a-4 else a-2"},
		{"a cover for one's own fallback", "sam>kim", "kim", "a-4"},
		{"a swap by name", "a-1>b-9", "icu", "b-9 as a-1, a-3"},
		{"a swap by PIN", "a-1>b-9", "1", "b-9 as a-1"},
		{"a swap by RFC 1703", "a-1>b-9", "pager-alpha.1@4.3.2.1.5.5.5.0.0.8.1.tpc.int", "b-9 as a-1"},
		{"a spare is lost too", "a-1>b-9 b-9>b-8", "dana", "b-8 as a-1"},
		{"a cover's pager is swapped", "dana>lee a-2>b-9", "dana", "b-9 for dana as a-2"},
		{"a spare whose carrier is gone", "a-1>z-9", "dana", "a-1"},
		{"swaps in a circle", "a-1>a-2 a-2>a-1", "dana", "a-1"},
	} {
		targets, err := overridden(c.overrides).Expand(c.address, sickCall)
		got := describeOverridden(targets)
		if err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", c.what, got, err, c.want)
		}
	}
}

func TestAnOverrideHoldsOnlyForItsTerm(t *testing.T) {
	d := overridden("dana>lee a-3>b-9")
	for after, want := range map[time.Duration]string{
		-time.Second: "a-1, a-3", 6*time.Hour - time.Second: "a-2 for dana, b-9 as a-3", 6 * time.Hour: "a-1, a-3",
	} {
		targets, _ := d.Expand("icu", sickCall.Add(after))
		if describeOverridden(targets) != want {
			t.Errorf("after %v: got %q, want %q", after, describeOverridden(targets), want)
		}
	}
}

func TestASpareHasItsOwnLimitsAndIsNumericIfEitherIs(t *testing.T) {
	for _, c := range []struct {
		overrides, address string
		kind               tpcint.Kind
		maxChars           int
	}{
		{"a-1>b-9", "dana", tpcint.Alpha, 80},
		{"a-1>b-9", "pager.a-1@4.3.2.1.5.5.5.0.0.8.1.tpc.int", tpcint.Verbatim, 80},
		{"a-1>a-6", "dana", tpcint.Numeric, 240},
		{"a-6>b-9", "a-6", tpcint.Numeric, 80},
	} {
		targets, err := overridden(c.overrides).Expand(c.address, sickCall)
		if err != nil || targets[0].Kind != c.kind || targets[0].MaxChars != c.maxChars {
			t.Errorf("%s, %s: got %+v, %v", c.overrides, c.address, targets, err)
		}
	}
}

func TestASpareThatIsDialledTakesTheTextsThatItsPagerTook(t *testing.T) {
	for _, lost := range []string{"a-1", "a-6"} {
		d := overridden(lost + ">b-9")
		d.Dial, d.NumericDefault = []tpcint.Number{"1415"}, "5550100"
		d.Overrides()[0].Spare = paging.Pager{Carrier: tonesPrefix + "14155550109"}
		targets, err := d.Expand(lost, sickCall)
		if err != nil || targets[0].Kind != tpcint.Numeric || !targets[0].TakesCallback || targets[0].DefaultDigits != "5550100" {
			t.Errorf("the spare of %s: got %+v, %v", lost, targets, err)
		}
	}
}

// BenchmarkOverrides resolves a person whom no override concerns, among none and among a hundred.
func BenchmarkOverrides(b *testing.B) {
	var many strings.Builder
	for i := range 50 {
		fmt.Fprintf(&many, "name%d>lee a-1%02d>b-%02d ", i, i, i)
	}
	for name, written := range map[string]string{"none": "", "100": many.String()} {
		b.Run(name, func(b *testing.B) {
			d := overridden(written)
			b.ReportAllocs()
			for b.Loop() {
				_, _ = d.Resolve("sam", sickCall)
			}
		})
	}
}
