package config

import (
	"time"

	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging/directory"
)

// This file reads what the commands need to show the record. It passes over mistakes and secrets that
// cannot be read, since the record must be readable most of all when the gateway will not start.

// TimeZone returns the site's time zone, or the system's if the config has no good one.
func (s *Site) TimeZone() *time.Location {
	zone := time.Local
	var ignored setting.Report
	root := readTOML(s.path, &ignored)
	if root != nil {
		one(&section{node: root, report: &ignored, partial: true}, "timezone", &zone, timeZone)
	}
	return zone
}

// ReadDirectory returns as much of the site's directory as can be read. It fetches nothing.
func (s *Site) ReadDirectory() *directory.Directory {
	return &readIgnoringMistakes(readTOML(s.path, new(setting.Report)), s.dir).Directory
}

// readIgnoringMistakes returns what can be read of a config file. root is nil if that is not TOML.
func readIgnoringMistakes(root *node, dir string) *Config {
	c := defaults(dir)
	c.drivers = driver.Builtin()
	if root != nil {
		root.read("", new(setting.Report), func(top *section) { c.read(top, dir) })
	}
	return c
}
