// Package config reads pagergw.toml, carriers.csv and pagers.csv, and names
// every mistake in them by file and line.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"time"
	_ "time/tzdata" // a small machine may have no zone files

	"github.com/pagergw/pagergw"
	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/calendar"
	"github.com/pagergw/pagergw/internal/door/input"
	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/outmail"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/webhook"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/queue"
	"github.com/pagergw/pagergw/paging/snppd"
	"github.com/pagergw/pagergw/tpcint/zone"
)

const day = 24 * time.Hour

// Problems lists mistakes or warnings, each with its file and line.
type Problems = setting.Problems

// A Config is everything that the files say, checked, with defaults filled in.
type Config struct {
	Site
	// Path is the config file, or "" for the defaults.
	Path    string
	LockDir string

	Access *access.Policy
	// DialPerHour caps the calls that only access.dial allows.
	DialPerHour int

	// SMTPListenPlain is for devices that fail on STARTTLS or on a reply of several lines.
	SMTPListenPlain []string

	SMTPListenTLS, SNPPListen, SNPPListenTLS, DNSListen, HTTPListen []string
	LMTP                                                            LMTP
	SNPPDialect                                                     snppd.Dialect
	Zone                                                            zone.Config
	// PublicURL is the start of each link to acknowledge, or "" if there are none.
	PublicURL string
	// Courier is nil if there is no relay.
	Courier    *outmail.Courier
	Notify     Notify
	Heartbeats []Heartbeat
	TAP        TAP
	Inputs     []input.Settings

	Directory directory.Directory
	Calendars []*calendar.Feed
	Routes    map[paging.Carrier][]driver.Route
	Modems    []driver.Modem
	Rules     []rules.Rule
	Queue     queue.Limits
	// SharedQueue is the connection string of a PostgreSQL queue, or "" for a local queue.
	SharedQueue string
	// Overdue is how long a page may wait before the gateway is not ready.
	Overdue time.Duration
	// Trace is set by a flag, not by the file.
	Trace bool

	// Warnings are what is odd but does not stop the gateway.
	Warnings Problems

	// drivers parses the rows of carriers.csv.
	drivers driver.Table
	// webhooks holds the [[webhook]] tables, for the drivers.
	webhooks map[string]*webhook.Hook
	// files holds a stamp for each file that was read.
	files []setting.Stamp
	// isCheck is set by [LoadToCheck].
	isCheck bool
}

func defaults(dir string) *Config {
	return &Config{
		Site: defaultSite(dir), LockDir: "/var/lock", Access: defaultAccess(), DialPerHour: 60, LMTP: LMTP{Group: -1}, Overdue: 5 * time.Minute,
		Directory: directory.Directory{Zones: []string{"tpc.int"}, CountryCode: "1", Location: time.Local},
		Zone:      zone.Config{TTL: 5 * time.Minute},
		Queue: queue.Limits{
			SendTimeout: 2 * time.Minute, Expire: time.Hour, FallbackAfter: 5 * time.Minute, Keep: 30 * day,
			RateWindow: 10 * time.Minute, AlertWindow: 10 * time.Minute, Length: 1_000_000,
			ReplyWait: time.Hour, AckRounds: 2,
		},
	}
}

// Load reads the config at path, or gives the defaults if path is empty. Its error is [Problems].
func Load(path string) (*Config, error) { return LoadWithDrivers(path, driver.Builtin()) }

// LoadWithDrivers is like [Load], but allows the kinds of route that drivers lists.
func LoadWithDrivers(path string, drivers driver.Table) (*Config, error) {
	return load(path, drivers, false)
}

func load(path string, drivers driver.Table, isCheck bool) (*Config, error) {
	var r setting.Report
	r.NoteFile(path)
	root := readTOML(path, &r)
	if root == nil {
		return nil, r.Err()
	}
	dir := filepath.Dir(path)
	c := defaults(dir)
	c.Path, c.drivers, c.isCheck = path, drivers, isCheck
	noteSecrets(root, dir, &r)
	root.read("", &r, func(s *section) { c.read(s, dir) })
	c.Warnings, c.files = r.Warnings, r.Files
	if err := r.Err(); err != nil {
		return nil, err
	}
	return c, nil
}

// read reads the top-level table. The order matters: later keys are checked against earlier ones.
func (c *Config) read(s *section, dir string) {
	c.Site.read(s, dir)
	one(s, "lock_dir", &c.LockDir, pathWithin(dir))
	many(s, "zones", &c.Directory.Zones, domainName)
	many(s, "domains", &c.Directory.Domains, domainOrAny)
	one(s, "country_code", &c.Directory.CountryCode, countryCode)
	one(s, "numeric_default", &c.Directory.NumericDefault, numericDefault)
	one(s, "timezone", &c.Directory.Location, timeZone)
	c.Directory.Hostname, c.Queue.Location = c.Hostname, c.Directory.Location
	s.table("access", c.readAccess)
	s.table("limits", c.readLimits)
	s.table("tls", func(s *section) { c.readTLS(s, dir) })
	hasTLS := s.keys["tls"] != nil && len(s.keys["tls"].keys) > 0
	s.table("log", func(s *section) { one(s, "text", &c.Queue.LogText, setting.YesOrNo) })
	s.table("smtp", func(s *section) {
		c.readListen(s)
		many(s, "listen_plain", &c.SMTPListenPlain, listenAddress)
		c.SMTPListenTLS = readTLSListen(s, hasTLS)
		c.readRelay(s, dir)
	})
	s.table("lmtp", func(s *section) { c.readLMTP(s, dir) })
	s.table("snpp", func(s *section) {
		many(s, "listen", &c.SNPPListen, listenAddress)
		c.SNPPListenTLS = readTLSListen(s, hasTLS)
		one(s, "dialect", &c.SNPPDialect, snppDialect)
	})
	s.table("dns", c.readDNS)
	s.table("queue", c.readQueue)
	c.Queue.KeepText = cmp.Or(c.Queue.KeepText, c.Queue.Keep)
	s.tables("modem", func(s *section) { c.readModem(s, dir) })
	if len(c.Directory.Dial) > 0 && len(c.Modems) == 0 {
		s.report.Warn(s.where("access"), "access.dial allows calls, but there is no [[modem]] to make them; add one, or take out access.dial")
	}
	s.tables("webhook", func(s *section) { c.readWebhook(s, dir) })

	directoryValid := c.readDirectory(s, dir)
	s.tables("user", func(s *section) { c.readUser(s, dir, directoryValid) })
	if c.Access.Users != nil && !hasTLS {
		s.report.Warn(s.where("user"), "there is no [tls], so no user can log in from outside access.allow; add a [tls] with cert and key")
	}
	c.Notify = c.readAudience(s, "notify", directoryValid)
	s.tables("heartbeat", func(s *section) { c.readHeartbeat(s, directoryValid) })
	s.table("http", c.readHTTP)
	s.table("tap", c.readTAP)
	s.tables("input", func(s *section) { c.readInput(s, dir, directoryValid) })
	s.tables("rule", func(s *section) { c.readRule(s, directoryValid) })
	c.warnIfNobodyHearsOfEscalations(s)
	c.warnIfNobodyHearsOfProbes(s)
	c.warnOfEmptyLinks(s)
	c.checkMailLoops(s)
	c.finishZone(s)
}

// readDirectory reads the two CSV files and the keys that refer to them, and returns true if it found no mistake.
// Nothing is checked against a file that has a mistake, since that would cause a flood of false ones.
func (c *Config) readDirectory(s *section, dir string) bool {
	before := len(s.report.Mistakes)
	validSoFar := func() bool { return len(s.report.Mistakes) == before }

	path, content, ok := readFileNamedBy(s, "carriers", dir)
	if ok {
		c.readCarriers(path, content, filepath.Dir(path), s.report)
	} else if s.keys["carriers"] == nil {
		c.readCarriers("built-in carriers.csv", pagergw.Carriers(), dir, s.report)
	}
	carriersValid := validSoFar()
	one(s, "default_carrier", &c.Directory.DefaultCarrier, carrierName)
	if name := c.Directory.DefaultCarrier; name != "" && carriersValid && c.Routes[name] == nil {
		s.mistake("default_carrier", fmt.Sprintf("no carrier is named %q%s", name, setting.Suggest(string(name), c.carrierNames())))
	}

	path, content, ok = readFileNamedBy(s, "pagers", dir)
	if ok {
		rows := c.readPagers(path, content, s.report)
		if carriersValid {
			c.resolvePagers(rows, s.report)
		}
	}
	c.restrictCarriers()
	one(s, "catch_all", &c.Directory.CatchAll, setting.Word)
	if name := c.Directory.CatchAll; name != "" && validSoFar() {
		if err := c.checkRecipient(name); err != nil {
			s.mistake("catch_all", err.Error())
		}
	}
	return validSoFar()
}

// readFileNamedBy reads the file that a key names. ok is false if the key is absent or has a mistake.
func readFileNamedBy(s *section, key, dir string) (path, content string, ok bool) {
	one(s, key, &path, pathWithin(dir))
	if path == "" {
		return "", "", false
	}
	s.report.NoteFile(path)
	content, err := setting.ReadText(path)
	if err != nil {
		s.mistake(key, fmt.Sprintf("%s: %v", path, err))
	}
	return path, content, err == nil
}

func (c *Config) readQueue(s *section) {
	c.readDatabase(s)
	database, err := c.Database()
	if err != nil {
		s.report.Mistake(s.where("database"), err.Error())
	}
	c.SharedQueue = database
	one(s, "send_timeout", &c.Queue.SendTimeout, setting.Duration)
	one(s, "expire", &c.Queue.Expire, setting.Duration)
	one(s, "fallback_after", &c.Queue.FallbackAfter, setting.Duration)
	one(s, "ack_rounds", &c.Queue.AckRounds, setting.Between(1, 20))
	one(s, "reply_wait", &c.Queue.ReplyWait, setting.Duration)
	one(s, "overdue", &c.Overdue, setting.Duration)
	one(s, "keep", &c.Queue.Keep, setting.Duration)
	one(s, "keep_text", &c.Queue.KeepText, setting.Duration)
	one(s, "alert_limit", &c.Queue.AlertLimit, setting.Between(0, 100000))
	one(s, "alert_window", &c.Queue.AlertWindow, setting.Duration)
	one(s, "rate_limit", &c.Queue.RateLimit, setting.Between(0, 100000))
	one(s, "rate_window", &c.Queue.RateWindow, setting.Duration)
}

// pathWithin returns a parser for paths, which takes a relative path to start at dir.
func pathWithin(dir string) func(string) (string, error) {
	return func(path string) (string, error) {
		if path == "" {
			return "", errors.New("must not be empty; give a path, or take the key out")
		}
		return setting.Resolve(dir, path), nil
	}
}
