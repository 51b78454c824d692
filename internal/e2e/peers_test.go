package e2e

import (
	"fmt"
	"net"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const alphaAddress = "pager-alpha.98765" + tpc

// expectFacts waits for one page, which must have each of facts and no junk.
func expectFacts(t *testing.T, carrier *sim.Carrier, facts ...string) {
	t.Helper()
	page := simtest.Await(t, carrier, 1)[0]
	t.Log(page)
	for _, fact := range facts {
		if !strings.Contains(page, fact) {
			t.Errorf("the page lacks %q", fact)
		}
	}
	for _, junk := range []string{"{", "http:", "font", "faithful", "View in", "Sent by", "Message-I"} {
		if strings.Contains(page, junk) {
			t.Errorf("the page has %q", junk)
		}
	}
}

func TestSwaks(t *testing.T) {
	simtest.Need(t, "swaks", "swaks", "--version")
	s, carrier := tapSite(t, "")
	mustRun(t, "", "swaks", "--server", s.smtp(), "--from", "ups@example.com", "--to", alphaAddress, "--pipeline", "--helo", "test",
		"--auth", "LOGIN", "--auth-user", "any", "--auth-password", "thing", "--header", "Subject: On battery", "--body", "11 min left")
	expectPages(t, carrier, "98765 ups: On battery; 11 min left")
}

func TestPythonSMTPLib(t *testing.T) {
	simtest.Need(t, "python3", "python3", "-c", "import smtplib")
	s, carrier := tapSite(t, "")
	out := mustRun(t, `
import smtplib, sys
c = smtplib.SMTP(sys.argv[1], local_hostname="test")
c.login("any", "thing")
c.sendmail("plc", sys.argv[2], "sump 2 HIGH\npump B tripped")
c.docmd("SEND", "FROM:<plc>")
c.rcpt("404")
print(c.has_extn("send"), *c.data("x"))
`, "python3", "-", s.smtp(), alphaAddress)
	if !strings.HasPrefix(out, "True 550") || !strings.Contains(out, "511 No such subscriber") {
		t.Error(out)
	}
	expectPages(t, carrier, "98765 plc: sump 2 HIGH; pump B tripped")
}

func TestCurl(t *testing.T) {
	simtest.Need(t, "curl", "curl", "--version")
	s, carrier := tapSite(t, "")
	file := writeFile(t, s.dir, "my alert.txt", "tank 4 at\n.5 bar\n.\nvalve 2 stuck\n")
	mustRun(t, "", "curl", "-sS", "--noproxy", "*", "smtp://"+s.smtp(), "--mail-rcpt", "5551234", "-T", file)
	expectPages(t, carrier, "5551234 tank 4 at .5 bar; valve 2 stuck")
}

func TestMsmtp(t *testing.T) {
	simtest.Need(t, "msmtp", "msmtp", "--version")
	s, carrier := tapSite(t, "")
	host, port, _ := net.SplitHostPort(s.smtp())
	mustRun(t, "CRITICAL: disk full\n", "msmtp", "--host="+host, "--port="+port, "--from=root", "pigeon-7")
	expectPages(t, carrier, "7 root: CRITICAL: disk full")
}

func TestMonit(t *testing.T) {
	simtest.Need(t, "monit", "monit", "-V")
	s, carrier := tapSite(t, "")
	host, port, _ := net.SplitHostPort(s.smtp())
	config := writeFile(t, s.dir, "monitrc", fmt.Sprintf(`set daemon 60
set pidfile %[1]s/pid
set idfile %[1]s/id
set statefile %[1]s/state
set mailserver %s port %s username "any" password "thing"
set alert %s not on { instance }
set mail-format { from: monit@lis-app1.example.com }
check system lis-app1
check file spool with path %[1]s/missing
`, s.dir, host, port, alphaAddress))
	background(t, exec.Command("monit", "-I", "-c", config))
	expectFacts(t, carrier, "spool", "lis-app1", "not exist")
}

func TestAlertmanager(t *testing.T) {
	simtest.Need(t, "prometheus-alertmanager", "prometheus-alertmanager", "--version")
	s, carrier := tapSite(t, "")
	config := writeFile(t, s.dir, "alertmanager.yml", fmt.Sprintf(`
route: {receiver: pager, group_by: [alertname], group_wait: 1s}
receivers:
- name: pager
  email_configs:
  - {to: "%s", from: am@example.com, smarthost: "%s", require_tls: false}
`, alphaAddress, s.smtp()))
	web := freeAddress(t)
	background(t, exec.Command("prometheus-alertmanager", "--config.file="+config, "--storage.path="+s.dir,
		"--web.listen-address="+web, "--cluster.listen-address="))
	const alert = `{"labels": {"alertname": "NodeDown", "instance": "vdi-%d:9100", "job": "node", "severity": "critical"},
		"annotations": {"summary": "no answer for 5 minutes"}, "generatorURL": "http://prom.example.com/graph"}`
	eventually(t, "Alertmanager to take the alerts", func() bool {
		body := fmt.Sprintf("["+alert+","+alert+","+alert+"]", 11, 14, 27)
		response, err := http.Post("http://"+web+"/api/v2/alerts", "application/json", strings.NewReader(body))
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
	expectFacts(t, carrier, "FIRING:3", "NodeDown", "vdi-11", "vdi-14", "vdi-27", "no answer for 5 minutes")
}

func TestNetSNPPServer(t *testing.T) {
	simtest.Need(t, "libnet-snpp-perl", "perl", "-MNet::SNPP::Server", "-e", "1")
	t.Parallel()
	server := background(t, exec.Command("perl", "-MNet::SNPP::Server", "-MSocket", "-e", `
$| = 1;
my $s = Net::SNPP::Server->new(Port => 0, BindTo => '127.0.0.1');
$s->callback(write_log => sub {});
$s->callback(process_page => sub { print "page $_[0][0] $_[1]{mess}\n"; $_[1]{mess} ne 'later' });
print "port ", (sockaddr_in(getsockname($s->socket)))[0], "\n";
while (my $c = $s->client) { $s->handle_client($c) }`))
	s := newSite(t, "", "name,via,login,password", "perl,snpp://127.0.0.1:"+await(t, server, `port (\d+)\n`)+",unsupported,there").start()
	s.expect("SEND", "pager.perl-123"+tpc, "x", "550", "Invalid Pager ID")
	s.expect("SEND", "pager.perl-5550100"+tpc, "later", "451", "554")
	s.expect("SEND", "pager.perl-5550101"+tpc+" pager.perl-5550102"+tpc, "hello", "250", "Message Sent Successfully")
	await(t, server, "page 5550100 later\npage 5550101 hello\npage 5550102 hello\n$")
}
