package calendar

import (
	"context"
	"crypto/sha256"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"time"
)

const (
	refreshEvery = 5 * time.Minute
	retryEvery   = time.Minute
	// lookEvery is how often a file's time and size are looked at.
	lookEvery = 2 * time.Second
)

// A watcher keeps one feed fresh, saves its good copies, and logs what changes.
type watcher struct {
	*Feed
	log *slog.Logger
	// saved is the sum of the copy on disk.
	saved [sha256.Size]byte
	// logged holds the warnings that have been logged and are still true.
	logged []string
}

// Watch refreshes the feed at once, calls tried, and then keeps the feed fresh until ctx ends.
func (f *Feed) Watch(ctx context.Context, log *slog.Logger, tried func()) {
	w := &watcher{Feed: f, log: log.With("roster", f.Roster, "calendar", f.Source.String())}
	w.logged = f.Warnings(time.Now()) // these were logged with the config's
	content, _, err := f.readCopy()
	if err == nil {
		w.saved = sha256.Sum256(content)
	}
	before := w.fileInfo()
	w.refresh(ctx)
	tried()
	for w.waitForChange(ctx, before) {
		before = w.fileInfo()
		w.refresh(ctx)
	}
}

func (w *watcher) refresh(ctx context.Context) {
	now, before := time.Now(), w.state.Load()
	content := w.Refresh(ctx, now)
	after := w.state.Load()
	if after.sum != before.sum || before.failure != nil && after.failure == nil {
		w.log.Info("calendar read", "events", len(after.events))
	}
	isTouched := content != nil && after.sum == w.saved && os.Chtimes(w.copyPath(), now, now) == nil
	if content != nil && !isTouched {
		if err := w.saveCopy(content, now); err != nil {
			w.log.Warn("cannot keep a copy of the calendar for a restart", "error", err)
		} else {
			w.saved = after.sum
		}
	}
	warnings := w.Warnings(now)
	for _, warning := range warnings {
		if !slices.Contains(w.logged, warning) {
			w.log.Warn("the calendar " + warning)
		}
	}
	w.logged = warnings
}

// fileInfo returns nil for a URL, and for a file that is not there.
func (w *watcher) fileInfo() fs.FileInfo {
	if !w.Source.IsFile() {
		return nil
	}
	info, _ := os.Stat(w.Source.path)
	return info
}

// waitForChange waits until a refresh is due, or the file is no longer as it was. It returns false if ctx ends first.
func (w *watcher) waitForChange(ctx context.Context, before fs.FileInfo) bool {
	due := time.After(refreshEvery)
	if w.state.Load().failure != nil {
		due = time.After(retryEvery)
	}
	for {
		var look <-chan time.Time
		if w.Source.IsFile() {
			look = time.After(lookEvery)
		}
		select {
		case <-ctx.Done():
			return false
		case <-due:
			return true
		case <-look:
			if !isUnchanged(before, w.fileInfo()) {
				return true
			}
		}
	}
}

func isUnchanged(before, now fs.FileInfo) bool {
	if before == nil || now == nil {
		return before == nil && now == nil
	}
	return os.SameFile(before, now) && before.ModTime().Equal(now.ModTime()) && before.Size() == now.Size()
}
