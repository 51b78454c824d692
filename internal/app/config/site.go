package config

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/pagergw/pagergw/internal/setting"
)

// A Site is the part of the config that says where the gateway is.
type Site struct {
	Hostname   string
	DataDir    string
	SMTPListen []string
	// database is queue.database as written, which may be env:NAME or file:PATH. dir is the config file's folder.
	database, dir string
	// path is the config file, if [Locate] read one.
	path string
}

// Database returns the connection string of a shared queue, or "" if there is none.
// No error quotes the string, which may hold a password.
func (s *Site) Database() (string, error) {
	if s.database == "" {
		return "", nil
	}
	url, err := setting.Secret(s.database, s.dir)
	if err != nil {
		return "", fmt.Errorf("queue.database: %w", err)
	}
	if _, err := pgconn.ParseConfig(url); err != nil {
		return "", errors.New(`queue.database: it is not like "postgres://USER@HOST/DATABASE", or it names a file that cannot be read`)
	}
	return url, nil
}

func (s *Site) readDatabase(queue *section) {
	one(queue, "database", &s.database, func(value string) (string, error) { return value, nil })
}

func defaultSite(dir string) Site {
	system, _ := os.Hostname()
	hostname, _ := domainName(system)
	return Site{dir: dir, Hostname: cmp.Or(hostname, "localhost"), DataDir: setting.Resolve(dir, "data"), SMTPListen: []string{"127.0.0.1:2525"}}
}

// MailSocket is where the gateway takes SMTP from commands on its own machine.
func (s *Site) MailSocket() string { return filepath.Join(s.DataDir, "smtp.sock") }

// ControlSocket is where the gateway serves its API to commands on its own machine.
func (s *Site) ControlSocket() string { return filepath.Join(s.DataDir, "control.sock") }

// Locate reads only the site. It is for commands that talk to a running
// gateway: their user may lack its secrets, and a mistake elsewhere in the
// file must not cost a page. Its error is [Problems].
func Locate(path string) (*Site, error) {
	var r setting.Report
	root := readTOML(path, &r)
	if root == nil {
		return nil, r.Err()
	}
	dir := filepath.Dir(path)
	site := defaultSite(dir)
	site.path = path
	s := &section{node: root, report: &r, partial: true}
	site.read(s, dir)
	s.table("smtp", site.readListen)
	s.table("queue", site.readDatabase)
	return &site, r.Err()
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
