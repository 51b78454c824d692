package e2e

import (
	"fmt"
	"net"
	"net/smtp"
	"regexp"
	"slices"
	"testing"
)

const (
	// releasedPackage is built by .ci/run, from the released commit.
	releasedPackage = "released-6adfc71/pagergw.deb"
	queuedAtUpgrade = 500
	showUnit        = "systemctl show pagergw"
	showMainPID     = showUnit + " --property MainPID --value"
)

// testLifeOfThePackage takes a .deb through dpkg and systemd, as an administrator would.
func testLifeOfThePackage(t *testing.T, deb string) {
	t.Helper()
	released := madeByCI(t, releasedPackage)
	m := bootMachine(t)
	released, deb = m.copyIn(released), m.copyIn(deb)

	m.upgradeWithAFullQueue(released, deb)
	m.purge()

	// dpkg returns only when the unit is ready, so a page can be sent at once.
	m.sh("dpkg --install " + deb)
	m.sh("pagergw send desk Fresh install", "sent")
	m.sh(showUnit, "Type=notify\n", "\nUnitFileState=enabled\n", "\nWatchdogUSec=2min\n", "\nNRestarts=0\n")
	m.checkReload()
	m.checkSandbox()
	m.checkWatchdog()
	m.checkAMistakeAtTheStart()
	m.checkASlowStart()
	m.purge()
}

func (m *machine) upgradeWithAFullQueue(released, deb string) {
	m.sh("dpkg --install " + released)
	m.sh("echo dana,pigeon-7,, >>/etc/pagergw/pagers.csv; systemctl restart pagergw")
	m.await("pagergw status", "Gateway ")
	want := m.fillQueue()
	m.sh("pagergw status", fmt.Sprint(" ", queuedAtUpgrade, " "))
	oldProcess := m.sh(showMainPID)

	m.sh("dpkg --force-confold --install " + deb)
	if m.sh(showMainPID) == oldProcess {
		m.t.Error("the upgrade did not restart the gateway")
	}
	m.sh("pagergw version", "1.2.3~rc1")
	m.sh("pagergw status", fmt.Sprint(" ", queuedAtUpgrade, " "))
	m.sh("stat -c '%U %a' /var/lib/pagergw /var/lib/pagergw/pages.db", "pagergw 700\npagergw 600")

	// The simulator runs from a copy, so that it outlasts the package.
	m.sh("cp /usr/bin/pagergw /run/simulator; /run/simulator simulate >/run/paged 2>&1 &")
	m.await("cat /run/paged", "ready")
	m.sh("systemctl reload pagergw") // which tries the route again at once
	m.await("pagergw status", "No pages are waiting")
	var got []string
	for _, match := range regexp.MustCompile(`page for (\d+): .*(Alarm \d+)`).FindAllStringSubmatch(m.sh("cat /run/paged"), -1) {
		got = append(got, match[1]+" "+match[2])
	}
	slices.Sort(got)
	if !slices.Equal(got, want) {
		m.t.Errorf("after the upgrade the carrier got %d pages, want each of %d once:\n%q", len(got), len(want), got)
	}
	m.sh("pagergw send dana The site kept its own names", "sent")
}

// fillQueue mails pages while the carrier is down, and returns each as "ID text", sorted.
func (m *machine) fillQueue() []string {
	var pages []string
	for i := range queuedAtUpgrade {
		pager, text := fmt.Sprint(100+i%50), fmt.Sprint("Alarm ", i)
		if err := mailBySocket(m.path("/var/lib/pagergw/smtp.sock"), "pigeon-"+pager, text); err != nil {
			m.t.Fatal(err)
		}
		pages = append(pages, pager+" "+text)
	}
	slices.Sort(pages)
	return pages
}

func mailBySocket(path, to, subject string) error {
	conn, err := net.Dial("unix", path)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	client, err := smtp.NewClient(conn, "localhost")
	if err != nil {
		return err
	}
	if err := client.Mail("monitor@example.com"); err != nil {
		return err
	}
	if err := client.Rcpt(to); err != nil {
		return err
	}
	body, err := client.Data()
	if err != nil {
		return err
	}
	fmt.Fprintf(body, "Subject: %s\r\n\r\n", subject)
	return body.Close()
}

func (m *machine) checkReload() {
	process := m.sh(showMainPID)
	m.sh("cp /etc/pagergw/pagers.csv /run/good.csv; echo lee,crow-8,, >>/etc/pagergw/pagers.csv")
	m.sh("if systemctl reload pagergw; then exit 1; fi")
	m.await("journalctl --unit pagergw", "/etc/pagergw/pagers.csv:", "the old config stays in force")
	m.sh("pagergw send desk After a mistake", "sent")
	m.sh("cat /run/good.csv >/etc/pagergw/pagers.csv; echo lee,pigeon-8,, >>/etc/pagergw/pagers.csv; systemctl reload pagergw")
	m.sh("pagergw send lee After a reload", "sent")
	m.sh("pagergw reload", "Reloaded /etc/pagergw/pagergw.toml")
	m.await(showUnit, "\nActiveState=active\n", "\nMainPID="+process+"\n")
}

func (m *machine) checkSandbox() {
	m.sh("sed -i s/127.0.0.1:2525/127.0.0.1:25/ /etc/pagergw/pagergw.toml; systemctl restart pagergw")
	m.sh("pagergw send --server 127.0.0.1:25 desk By a privileged port", "sent")
	process := m.sh(showMainPID)
	const onlyBindService = "CapEff:\t0000000000000400"
	m.sh("cat /proc/"+process+"/status", "Uid:\t"+m.sh("id -u pagergw")+"\t", onlyBindService, "NoNewPrivs:\t1", "Seccomp:\t2")
	m.sh("! touch /proc/"+process+"/root/etc/pagergw/new", "Read-only file system")
}

func (m *machine) checkWatchdog() {
	m.sh(`mkdir /run/systemd/system/pagergw.service.d
		printf '[Service]\nWatchdogSec=4\nRestartSec=0\n' >/run/systemd/system/pagergw.service.d/quick.conf
		systemctl daemon-reload
		systemctl restart pagergw`)
	const showLastFeed = showUnit + " --property WatchdogTimestampMonotonic"
	m.await(showLastFeed, "!"+m.sh(showLastFeed))
	m.sh(showUnit, "\nNRestarts=0\n")

	m.sh("kill -STOP " + m.sh(showMainPID))
	m.await(showUnit, "\nNRestarts=1\n", "\nActiveState=active\n")
	m.await("journalctl --unit pagergw", "Watchdog timeout")
	m.sh("pagergw send desk After a hang", "sent")
}

func (m *machine) checkAMistakeAtTheStart() {
	m.sh("echo kim,crow-9,, >>/etc/pagergw/pagers.csv; if systemctl restart pagergw; then exit 1; fi")
	m.await(showUnit, "\nActiveState=failed\n", "\nExecMainStatus=78\n")
	m.sh("sed -i /^kim/d /etc/pagergw/pagers.csv; systemctl start pagergw")
}

// checkASlowStart has the queue take longer to open than systemd allows, as a long migration would.
// Its database is the simulated terminal, which stays silent.
func (m *machine) checkASlowStart() {
	m.sh(`echo TimeoutStartSec=4 >>/run/systemd/system/pagergw.service.d/quick.conf
		sed -i '/^\[queue\]/a database = "postgres://nobody@127.0.0.1:4450/none?connect_timeout=5"' /etc/pagergw/pagergw.toml
		systemctl daemon-reload
		began=$(date +%s)
		systemctl restart pagergw
		test $(($(date +%s) - began)) -ge 5`)
	m.sh(showUnit, "\nActiveState=active\n", "\nNRestarts=0\n")
}

func (m *machine) purge() {
	process := m.sh(showMainPID)
	m.sh("dpkg --remove pagergw; test ! -e /proc/" + process)
	m.sh("test -s /var/lib/pagergw/pages.db; test -s /etc/pagergw/pagers.csv")
	m.sh("dpkg --purge pagergw", "!warning")
	if left := m.sh("find /etc /usr /var -name '*pagergw*'"); left != "" {
		m.t.Errorf("the purge left:\n%s", left)
	}
}
