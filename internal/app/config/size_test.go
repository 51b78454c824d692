package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
)

// largeSite writes a site of so many people, and returns its config's path. row gives the "when" and "fallback" of each.
func largeSite(t testing.TB, people int, row func(person int) string) string {
	t.Helper()
	var pagers, team strings.Builder
	pagers.WriteString("name,to,when,fallback\n")
	for i := range people {
		fmt.Fprintf(&pagers, "p%d,pigeon-%d,%s\n", i, 10000+i, row(i))
		fmt.Fprintf(&team, " p%d", i)
	}
	dir := t.TempDir()
	for name, content := range map[string]string{
		"pagers.csv":   pagers.String() + "team," + team.String() + ",,\n",
		"carriers.csv": "name,ixo,via\npigeon,+1 800 555 1234,tap://127.0.0.1:4450\n",
		"pagergw.toml": "carriers = 'carriers.csv'\npagers = 'pagers.csv'\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "pagergw.toml")
}

var fourShifts = []string{"Mon-Fri 07:00-15:00", "Mon-Fri 15:00-23:00", "Mon-Fri 23:00-07:00", "Sat-Sun 09:00-21:00"}

// ownHours returns a shift that few others have, with starts and ends at every minute of the day.
func ownHours(person int) string {
	start, end := person%1440, (person+480+person/1440)%1440
	return fmt.Sprintf("%.3s %02d:%02d-%02d:%02d", time.Weekday(person%7), start/60, start%60, end/60, end%60)
}

var largeRows = map[string]func(person int) string{
	"each falls back on the team":  func(int) string { return ",team" },
	"four shifts":                  func(i int) string { return fourShifts[i%4] + "," },
	"four shifts and the team":     func(i int) string { return fourShifts[i%4] + ",team" },
	"their own hours":              func(i int) string { return ownHours(i) + "," },
	"their own hours and the team": func(i int) string { return ownHours(i) + ",team" },
	"their own dates":              func(i int) string { return "2026-01-05 " + ownHours(i)[4:] + " every 3 days," },
	"a chain of fallbacks":         func(i int) string { return fmt.Sprintf("%s,p%d", fourShifts[i%4], max(i-1, 0)) },
}

// Allocations stand for the work, since they do not depend on the machine.
func TestLoadingGrowsWithTheFile(t *testing.T) {
	for name, row := range largeRows {
		work := func(people int) float64 {
			path := largeSite(t, people, row)
			return testing.AllocsPerRun(1, func() {
				if _, err := config.Load(path); err != nil {
					t.Fatal(err)
				}
			})
		}
		if small, large := work(200), work(800); large > 5*small {
			t.Errorf("%s: four times the people took %.1f times the work", name, large/small)
		}
	}
}

func BenchmarkLoad(b *testing.B) {
	for name, row := range largeRows {
		for _, people := range []int{200, 20_000} {
			b.Run(fmt.Sprint(name, "/", people), func(b *testing.B) {
				path := largeSite(b, people, row)
				for b.Loop() {
					if _, err := config.Load(path); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func TestAFileOverTheLimitIsRefused(t *testing.T) {
	for _, name := range []string{"pagergw.toml", "carriers.csv", "pagers.csv"} {
		path := largeSite(t, 1, func(int) string { return "," })
		if err := os.Truncate(filepath.Join(filepath.Dir(path), name), 1<<30); err != nil {
			t.Fatal(err)
		}
		_, err := config.Load(path)
		if err == nil || !strings.Contains(err.Error(), name+": it is over the limit of 16 MB") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// BenchmarkLoadPeople reads a file such as "pagergw import" makes.
func BenchmarkLoadPeople(b *testing.B) {
	var pagers strings.Builder
	pagers.WriteString("name,to,full_name,department,type\n")
	for i := range 20_000 {
		kind := []string{"numeric", "alpha", "alpha", "alpha"}[i%4]
		fmt.Fprintf(&pagers, "p%d,415-%d-%04d,Sam García %d,Ward %d,%s\n", i, 550+i/10_000, i%10_000, i, i%40, kind)
	}
	path := largeSite(b, 1, func(int) string { return "," })
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "pagers.csv"), []byte(pagers.String()), 0o600); err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		if _, err := config.Load(path); err != nil {
			b.Fatal(err)
		}
	}
}
