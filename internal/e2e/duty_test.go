package e2e

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// staffZone is the time zone of a staffSite.
const staffZone = "Asia/Kolkata"

// staffSite starts a gateway with a few people and rosters, and as many more people as are asked for.
// The roster "clinic" has nobody until a shift from 08:00 to 16:00 on the day after tomorrow.
func staffSite(t *testing.T, settings string, morePeople int) (*site, *sim.Carrier, visitor) {
	t.Helper()
	var pagers strings.Builder
	fmt.Fprintf(&pagers, `name,to,when,fallback,full_name,department
pnair,pigeon-1,,,Priya Nair,ICU
anil,pigeon-2,,,Anil Nair,Radiology
dana,pigeon-3,,,Dana Müller,ICU
dana.lee,pigeon-4,,,Dana <i>Lee</i>,Lab
bleep,pigeon-3,,,,
icu,pnair dana,,,,ICU
oncall,pigeon-3,Mon-Sun,anil,,
clinic,pnair,%[1]s 08:00-%[1]s 16:00,,,Radiology
`, clinicDay(t).Format(time.DateOnly))
	for i := range morePeople {
		fmt.Fprintf(&pagers, "staff%05d,pigeon-%d,,,Renée Smith%d,Ward %d\n", i, 1000+i, i, i%10)
	}
	carrier := &sim.Carrier{}
	s := newSite(t, fmt.Sprintf("pagers = 'pagers.csv'\ntimezone = %q\n", staffZone)+withConsole+settings, pigeon("snpp://"+simtest.Listen(t, carrier.SNPP)))
	writeFile(t, s.dir, "pagers.csv", pagers.String())
	return s.start(), carrier, s.visitor()
}

// testsBegan keeps clinicDay the same through midnight.
var testsBegan = time.Now()

func clinicDay(t *testing.T) time.Time {
	t.Helper()
	zone, err := time.LoadLocation(staffZone)
	if err != nil {
		t.Fatal(err)
	}
	return testsBegan.In(zone).AddDate(0, 0, 2)
}

func TestOnDutyAmong20000Names(t *testing.T) {
	t.Parallel()
	_, _, v := staffSite(t, "", 20_000)
	for _, path := range []string{"/duty", "/duty?q=smith", "/duty?kind=person&page=500", "/overrides", "/silences", "/names?q=", "/names?q=renee"} {
		size := len(v.expect("GET "+path, 200))
		if size > 20_000 {
			t.Errorf("%s has %d bytes", path, size)
		}
	}
	v.reads("GET /duty", 200, "Rosters", "Groups", "List all 20005", "!Smith")
	v.reads("GET /duty?q=NAIR", 200, "Priya Nair pnair · ICU", "Anil Nair", "!Dana")
	v.reads("GET /duty?department=icu", 200, "Priya Nair", "Dana Müller", "!Anil")
	v.reads("GET /duty?q=renee&department=Ward+7", 200, "1 to 20 of 2000", "Smith7 ", "Next", "!Previous")
	v.reads("GET /duty?q=renee&department=Ward+7&kind=person&page=999", 200, "1981 to 2000 of 2000", "Smith19997", "Previous", "!Next")
	v.reads("GET /duty?q=zzz", 200, "No name matches")
	v.expect("GET /duty?kind=x", 400)
	v.expect("GET /duty/nobody", 404, "search for it")
	v.expect("GET /duty?q=lee", 200, "!<i>")
	v.expect("GET /names?q=smith", 200, `"total": 20000`)
	v.expect("GET /names?q=pnari", 200, "Priya Nair")
	v.expect("GET /names?q=oncall", 200, "Now: Dana Müller")
	v.expect("GET /names?q=clinic", 200, "Nobody is on duty now")
}

func TestOnDutySaysWhoAndWhen(t *testing.T) {
	t.Parallel()
	s, _, v := staffSite(t, "", 0)
	day := clinicDay(t)
	at := func(clock string) string { return day.Format("Mon 2 Jan ") + "*" + clock + " IST" } // the year may stand between
	dated := func(path, want string) {
		t.Helper()
		text := visibleText(v.expect("GET "+path, 200))
		if !pattern("*" + want + "*").matches(text) {
			t.Errorf("%s: want %q in:\n%s", path, want, text)
		}
	}
	v.reads("GET /duty", 200, "oncall Dana Müller pigeon-3 Fallback: Anil Nair", "1 roster has nobody on duty now")
	v.reads("GET /duty?kind=roster&gaps=now", 200, "clinic", "!oncall")
	dated("/duty", "From "+at("08:00")+": Priya Nair")
	dated("/duty/clinic", "2 gaps*Now until "+at("08:00")+" Nobody is on duty. Pages are refused.*until "+at("16:00")+" Priya Nair")
	date := day.Format(time.DateOnly)
	v.expect("GET /duty/clinic", 200, `href="/send?to=pnair"`, "/overrides?from="+date+"&#43;08%3A00&amp;name=pnair&amp;until="+date+"&#43;16%3A00")

	s.command("override add dana --to anil --for 1h", 0)
	s.command("override add pnair --to pigeon-77", 0)
	v.reads("GET /duty", 200, "oncall Anil Nair covering for Dana Müller pigeon-2", "Priya Nair pigeon-77 spare for pigeon-1",
		"Anil Nair covers for Dana Müller", "pigeon-77 is the spare for Priya Nair")
	v.reads("GET /duty/oncall", 200, "Somebody is on duty throughout", "Anil Nair covering for Dana Müller", "with no change in sight Dana Müller")
}

func TestAUserIsShownOnlyTheNamesThatItMayPage(t *testing.T) {
	t.Parallel()
	user := func(name, more string) string { return mustRun(t, "pw", binary(t), "passwd", name) + more + "\n" }
	s, _, v := staffSite(t, user("lab", "recipients = ['dana', 'clinic']")+user("boss", "operator = true\nrecipients = ['dana']"), 0)
	s.command("override add anil --to pnair --for 1h", 0)
	lab, boss := v.as("lab", "pw"), v.as("boss", "pw")
	lab.expect("GET /names?all&q=&field=anil", 200, `"dana"`, `"oncall"`, `"clinic"`, "!Nair", `!"icu"`)
	lab.expect("GET /names?q=anli", 200, "!Nair")
	lab.expect("GET /duty", 200, "/send?to=dana", "!/duty/anil", "!covers for", "!/overrides?name=")
	lab.expect("GET /duty/anil", 404)
	lab.expect("GET /duty/clinic", 200, "!/send?to=pnair", "!/overrides?")
	boss.expect("GET /names?q=nair", 200, `"total": 0`)
	boss.expect("GET /names?q=nair&all", 200, `"total": 2`)
	boss.expect("GET /duty?q=anil", 200, "/overrides?name=anil", "!/send?to=anil")
}

func TestAFormMakesOneOrderHoweverOftenItIsSent(t *testing.T) {
	t.Parallel()
	_, _, v := staffSite(t, "", 0)
	opened := func() string {
		return "opened=" + regexp.MustCompile(`name="opened" value="(\d+)"`).FindStringSubmatch(v.expect("GET /silences", 200))[1]
	}
	expectCount := func(kind string, want int) {
		t.Helper()
		got := strings.Count(v.expect("GET /api/v1/"+kind+"?all=true", 200), `"id"`)
		if got != want {
			t.Fatalf("there are %d %s, want %d", got, kind, want)
		}
	}
	cover := "POST /overrides name=dana&until=" + url.QueryEscape(clinicDay(t).Format("2006-01-02 15:04"))
	const silence = "POST /silences subject=db1&for=2h&reason=disks&"
	form := opened()
	var clicks sync.WaitGroup
	for range 4 {
		for _, request := range []string{cover + "&to=Priya+Nair&" + form, "POST /overrides lost=anil&spare=pigeon-9&" + form, silence + form} {
			clicks.Go(func() { v.expect(request, 303) })
		}
	}
	clicks.Wait()
	expectCount("overrides", 2)
	expectCount("silences", 1)

	// Each of these is meant: a longer silence, another cover, and the first cover back again.
	v.expect(silence+opened(), 303)
	v.expect(cover+"&to=anil", 303)
	v.expect(cover+"&to=pnair", 303)
	expectCount("overrides", 4)
	expectCount("silences", 2)

	for range 2 {
		v.expect("POST /overrides/4/end", 303)
		v.expect("POST /silences/1/end", 303)
	}
	v.reads("GET /overrides?changed=4", 200, "Over: Priya Nair covers for Dana Müller, ended")
	v.expect("POST /silences/9/end", 404)
}

func TestASilenceForPeople(t *testing.T) {
	t.Parallel()
	s, carrier, v := staffSite(t, "", 0)
	const form = "POST /silences for=1h&reason=course&people="
	v.expect(form+"dnaa", 422, "did you mean", `value="dnaa"`, `value="course"`)
	v.expect(form+"nair", 422, "Who is meant", `value="course"`)
	v.expect(form+"dana&recipient=x", 400, "not both")
	v.expect(form+"Dana+Muller,+anil", 303)
	v.reads("GET /silences?changed=1", 200, "Saved: pages for Dana Müller and Anil Nair, until")
	for _, to := range []string{"dana", "pigeon-3", "oncall", "anil+ups"} {
		s.expect("SEND", to, "Subject: x", "550", "course")
	}
	s.expect("SEND", "dana.lee", "Subject: x", "250")
	expectPages(t, carrier, "4 monitor: x")
}
