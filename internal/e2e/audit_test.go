package e2e

import (
	"encoding/csv"
	"fmt"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/ledger"
)

// readSheet returns each row of a CSV file, by the names of its columns.
func readSheet(t *testing.T, content string) (rows []map[string]string) {
	t.Helper()
	content, hasMark := strings.CutPrefix(content, "\ufeff")
	records, err := csv.NewReader(strings.NewReader(content)).ReadAll()
	if err != nil || !hasMark || !strings.HasSuffix(content, "\r\n") {
		t.Fatalf("Excel would misread this (%v):\n%.500s", err, content)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestAnAuditDoesNotBlameTheCarrierForASilence(t *testing.T) {
	s, _, v := consoleSite(t, "")
	s.command("silence add --subject db1 --for 1h --reason disks", 0)
	v.expect(`POST /api/v1/pages {"to": "dana", "text": "db1 is down"}`, 202)
	rows := readSheet(t, s.command("queue list --csv", 0))
	if len(rows) != 1 || rows[0]["outcome"] != "suppressed" {
		t.Errorf("got %v", rows)
	}
}

func TestAnAuditNeedsNoScript(t *testing.T) {
	s, _, v := consoleSite(t, "timezone = 'Asia/Tokyo'\nqueue.keep = '3650d'\n")
	// A page every half hour, so that the export takes more than one batch.
	const old = 1100
	s.addHistory(old, fmt.Sprintf("(%d - n) * 1800", old))
	v.expect(`POST /api/v1/pages {"to": "dana", "text": "=2+5 units", "ack": "5m", "wait": true}`, 200)
	last := decode[ledger.Page](t, v.expect(fmt.Sprint("GET /api/v1/pages/", old+1), 200))
	s.command("ack "+last.Ack.Code+" --by lee", 0)

	all := v.expect("GET /api/v1/pages?format=csv", 200)
	rows := readSheet(t, all)
	if len(rows) != old+1 || rows[old]["id"] != "1" {
		t.Fatalf("got %d rows, which end with %v", len(rows), rows[len(rows)-1])
	}
	tokyo := time.FixedZone("JST", 9*3600)
	for column, want := range map[string]string{
		"person": "dana", "outcome": "sent", "ack": "acknowledged", "ack_by": "lee", "text": "'=2+5 units",
		"received": last.Received.In(tokyo).Format(time.DateTime), "timezone": "JST (UTC+09:00)",
	} {
		if !strings.HasPrefix(rows[0][column], want) {
			t.Errorf("%s: got %q, want %q", column, rows[0][column], want)
		}
	}

	first, second := last.Received.In(tokyo).AddDate(0, 0, -9).Format(time.DateOnly), last.Received.In(tokyo).AddDate(0, 0, -8).Format(time.DateOnly)
	dates := "since=" + first + "&until=" + second
	twoDays := v.with("Accept", "text/csv").expect("GET /api/v1/pages?"+dates, 200)
	rows = readSheet(t, twoDays)
	if len(rows) != 96 || !strings.HasPrefix(rows[0]["received"], second+" 23:") || !strings.HasPrefix(rows[95]["received"], first+" 00:") {
		t.Errorf("two days gave %d rows:\n%s", len(rows), twoDays)
	}
	v.expect("GET /pages?"+dates, 200, `href="/api/v1/pages?format=csv&amp;since=`+first, `rel="next" href="/pages?before=`, "until="+second)
	v.expect("GET /api/v1/pages?format=xml", 400, "csv")

	for _, gateway := range []string{"running", "stopped"} {
		if s.command("queue list --csv", 0) != all || s.command("queue list --csv --since "+first+" --until "+second, 0) != twoDays {
			t.Errorf("with the gateway %s, the command and the API differ", gateway)
		}
		if len(readSheet(t, s.command("queue list --csv --limit 3", 0))) != 3 || len(readSheet(t, s.command("queue list --csv zebra", 0))) != 0 {
			t.Errorf("with the gateway %s, --limit or a word was ignored", gateway)
		}
		s.signal(syscall.SIGTERM)
	}
}

func TestAnUnknownParameterIsReported(t *testing.T) {
	_, _, v := consoleSite(t, "[[heartbeat]]\nname = 'nagios'\nwithin = '1h'\nto = 'dana'\n")
	v.expect("GET /api/v1/pages?snice=today", 200, `"pages": []`, `"warnings"`, `unknown parameter \"snice\"`, "since, until")
	v.expect("GET /api/v1/pages?state=sent&state=failed", 200, "more than once")
	v.expect("GET /api/v1/pages?q=a;b", 200, "%3B")
	v.expect("GET /api/v1/status?verbose", 200, `"gateways"`, `\"verbose\" was ignored: this route takes none`)
	v.expect(`POST /api/v1/pages?wait=true {"to": "dana", "text": "x"}`, 202, `"id": 1`, `\"wait\" was ignored`)
	v.expect("GET /api/v1/pages/99?x=1", 404, `"error"`, `"warnings"`)
	for _, path := range []string{"pages?q=a&limit=1&format=json&tries=all", "overrides?all=true", "silences?all=true", "actions?since=1h&until=today&limit=1"} {
		v.expect("GET /api/v1/"+path, 200, "!warnings")
	}
	// An answer that has no JSON says so in a header.
	response, err := v.client.Post(v.base+"/api/v1/heartbeats/nagios?from=me", "", nil)
	if err != nil {
		t.Fatal(err)
	}
	_ = response.Body.Close()
	if !strings.Contains(response.Header.Get("Pagergw-Warning"), `"from"`) {
		t.Errorf("got %s with %v", response.Status, response.Header)
	}
}

func TestInitKeepsAQuarter(t *testing.T) {
	dir := t.TempDir()
	mustRun(t, "", binary(t), "init", dir)
	c, err := config.Load(filepath.Join(dir, "pagergw.toml"))
	if err != nil {
		t.Fatal(err)
	}
	// The last quarter may be audited on the last day of this one.
	const twoQuarters = 184 * 24 * time.Hour
	if c.Queue.Keep < twoQuarters || c.Queue.KeepText >= twoQuarters/2 {
		t.Errorf("keep is %v, and keep_text %v", c.Queue.Keep, c.Queue.KeepText)
	}
}
