package config

import (
	"time"

	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/internal/setting"
)

// checkCoverage warns, at its first row, of each name that at some time reaches nobody or too many pagers, or that runs out.
func (c *Config) checkCoverage(rows []pagerRow, now time.Time) {
	var names []string
	firstRows := map[string]*setting.Row{}
	for i := range rows {
		p := &rows[i]
		if firstRows[p.name] == nil {
			firstRows[p.name] = &p.source
			names = append(names, p.name)
		}
	}
	for _, warning := range roster.Survey(&c.Directory, names, now, c.Access.Limits.GroupSize) {
		firstRows[warning.Name].Warn(warning.Text)
	}
}
