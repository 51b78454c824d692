package config

import (
	"cmp"
	"os"
	"path/filepath"
)

// A Site is the part of the config that says where the gateway is.
type Site struct {
	Hostname   string
	DataDir    string
	SMTPListen []string
}

func defaultSite(dir string) Site {
	system, _ := os.Hostname()
	hostname, _ := domainName(system)
	return Site{Hostname: cmp.Or(hostname, "localhost"), DataDir: within(dir, "data"), SMTPListen: []string{"127.0.0.1:2525"}}
}

// MailSocket is where the gateway takes SMTP from commands on its own machine.
func (s *Site) MailSocket() string { return filepath.Join(s.DataDir, "smtp.sock") }

// ControlSocket is where it serves its API to them.
func (s *Site) ControlSocket() string { return filepath.Join(s.DataDir, "control.sock") }

// Locate reads only the site. It is for commands that talk to a running
// gateway: their user may lack its secrets, and a mistake elsewhere in the
// file must not cost a page. Its error is [Problems].
func Locate(path string) (*Site, error) {
	var r report
	root := readTOML(path, &r)
	if root == nil {
		return nil, r.err()
	}
	dir := filepath.Dir(path)
	site := defaultSite(dir)
	s := &section{node: root, report: &r, partial: true}
	site.read(s, dir)
	s.table("smtp", site.readListen)
	return &site, r.err()
}

func (s *Site) read(root *section, dir string) {
	one(root, "hostname", &s.Hostname, domainName)
	one(root, "data_dir", &s.DataDir, pathWithin(dir))
}

func (s *Site) readListen(smtp *section) {
	many(smtp, "listen", &s.SMTPListen, listenAddress)
	if n := smtp.keys["listen"]; n != nil && n.array && len(n.items) == 0 {
		smtp.mistake("listen", "needs at least one address")
	}
}
