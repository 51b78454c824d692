package gateway

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/ledger"
)

// fileCheckTimeout keeps a config on a dead mount from holding up the status.
const fileCheckTimeout = 2 * time.Second

// ReloadFiles reads the config's files again, and puts them in force unless they have a mistake. by says who asked.
func (g *Gateway) ReloadFiles(by string) ledger.Reload {
	g.reloading.Lock()
	defer g.reloading.Unlock()
	g.manager.reloading()
	defer g.manager.ready()
	changed := g.router.Load().config.ChangedFiles()
	c, err := g.first.Reread()
	if mistakes, failed := errors.AsType[config.Problems](err); failed {
		result := ledger.Reload{Mistakes: linesOf(mistakes)}
		for _, mistake := range result.Mistakes {
			g.log.Error(mistake)
		}
		g.reloadError.Store(new(mistakes.Error()))
		g.log.Error("not reloaded; the old config stays in force", "by", by)
		g.recordReload(by, "not reloaded: "+result.Mistakes[0])
		return result
	}
	result := ledger.Reload{Warnings: linesOf(c.Warnings), Files: c.Files(), NeedsRestart: g.keysNeedingRestart(c)}
	for _, warning := range result.Warnings {
		g.log.Warn(warning)
	}
	g.Reload(c)
	for _, key := range result.NeedsRestart {
		g.log.Warn("this change needs a restart", "key", key)
	}
	g.log.Info("reloaded", "by", by)
	g.recordReload(by, describeReload(changed, result.NeedsRestart))
	return result
}

// recordReload adds a reload to the record of what operators did. The reload stands even if the store is away.
func (g *Gateway) recordReload(by, detail string) {
	err := g.queue.Book().RecordAction(ledger.Action{Kind: ledger.ActionReload, By: by, Detail: g.first.Hostname + ": " + detail})
	if err != nil {
		g.log.Warn("cannot record the reload", "error", err)
	}
}

func describeReload(changedFiles, needsRestart []string) string {
	detail := "no file had changed"
	if len(changedFiles) > 0 {
		detail = "loaded changes to " + strings.Join(changedFiles, ", ")
	}
	if len(needsRestart) > 0 {
		detail += fmt.Sprintf("; a restart is needed for %s", strings.Join(needsRestart, ", "))
	}
	return detail
}

func linesOf(problems config.Problems) []string {
	var lines []string
	for _, problem := range problems {
		lines = append(lines, problem.String())
	}
	return lines
}

// keysNeedingRestart returns the keys that have changed since the start, and that a reload cannot put in force.
func (g *Gateway) keysNeedingRestart(c *config.Config) []string {
	changed := map[string]bool{
		"hostname":       c.Hostname != g.first.Hostname,
		"lmtp.group":     c.LMTP.Group != g.first.LMTP.Group,
		"queue.database": c.SharedQueue != g.first.SharedQueue,
	}
	for _, s := range g.services() {
		changed[s.key] = changed[s.key] || !slices.Equal(s.addresses(c), s.addresses(g.first))
	}
	var keys []string
	for key, differs := range changed {
		if differs {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

// addUnloaded adds to a status what this gateway's files say, and is not in force.
func (g *Gateway) addUnloaded(ctx context.Context, status *ledger.Status) {
	c := g.router.Load().config
	status.NeedsRestart = g.keysNeedingRestart(c)
	// Callers share one look, so that they do not pile up behind a mount that hangs.
	select {
	case result := <-g.checks.DoChan("files", func() (any, error) { return c.ChangedFiles(), nil }):
		status.ChangedFiles, _ = result.Val.([]string)
	case <-ctx.Done():
	case <-time.After(fileCheckTimeout):
	}
}
