package store

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A watchedFile is a file that SQLite holds open, as the store last left it.
type watchedFile struct {
	path string
	last fs.FileInfo
}

// stat returns a fault if the path no longer leads to the file that is open.
func (w *watchedFile) stat() (fs.FileInfo, *fault) {
	now, err := os.Stat(w.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, displaced(w.path, "the file is gone")
	case err != nil:
		return nil, displaced(w.path, errors.Unwrap(err).Error())
	case w.last != nil && !os.SameFile(w.last, now):
		return nil, displaced(w.path, "it is another file now")
	}
	return now, nil
}

// refresh is like stat, but reports whether the file has been written to since the last call.
func (w *watchedFile) refresh() (changed bool, _ *fault) {
	now, fault := w.stat()
	if fault != nil {
		return false, fault
	}
	changed = w.last != nil && (now.Size() != w.last.Size() || !now.ModTime().Equal(w.last.ModTime()))
	w.last = now
	return changed, nil
}

func (w *watchedFile) hasShrunk(now fs.FileInfo) bool {
	return w.last != nil && now.Size() < w.last.Size()
}

// noteOwnWrite keeps a write of the store's from passing for another program's. The next refresh finds any fault.
func (w *watchedFile) noteOwnWrite() { _, _ = w.refresh() }

// files looks after an SQLite queue's files on disk. SQLite goes on committing to files that have been
// deleted, and serves from its cache blocks that have been overwritten, so a commit alone does not show that a page is safe.
// Only the writer uses it.
type files struct {
	session *session
	health  *health
	log     *slog.Logger

	database, wal watchedFile
	// displaced is set while one of the two is not where the next run would look.
	displaced bool
	// uninspected is set from when another program wrote to one of them until the database has been found sound.
	uninspected bool
	// lastPage is the highest ID given to a page.
	lastPage paging.PageID
	// dataVersion is SQLite's count of other connections' commits, and copiedBlocks is how much of the log had been copied back when last asked.
	dataVersion, copiedBlocks int64

	erasure erasure
}

const lastPageQuery = `SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'pages'`

// watchFiles starts to watch the files of the writer's session.
func watchFiles(s *session, h *health) (*files, error) {
	f := &files{
		session: s, health: h, log: h.log,
		database: watchedFile{path: h.path}, wal: watchedFile{path: followLinks(h.path) + logSuffix},
	}
	s.query(`PRAGMA data_version`).scan(&f.dataVersion)
	s.query(lastPageQuery).scan(&f.lastPage)
	f.checkPlaces()
	return f, s.takeError()
}

// checkPlaces records whether both files are where they belong, and whether another program has written to them.
func (f *files) checkPlaces() {
	f.displaced = false
	for _, file := range []*watchedFile{&f.database, &f.wal} {
		changed, fault := file.refresh()
		f.uninspected = f.uninspected || changed
		if fault != nil {
			f.displaced = true
			f.health.report(fault)
		}
	}
}

// beforeTransaction records any fault of the files, so that the transaction can refuse new pages before it stores them.
// If it cannot tell, it fails the session.
func (f *files) beforeTransaction() {
	f.checkPlaces()
	if f.displaced {
		return
	}
	f.health.clear()
	if !f.uninspected || f.health.err() != nil {
		return
	}
	err := f.health.diagnose(f.inspectOutsideWrite())
	f.uninspected = err != nil
	if f.health.err() == nil {
		f.session.fail(err)
	}
}

// beforeAccepting fails the session if a file has gone, or the database has shrunk, since the transaction began.
// A page may have joined the transaction after that, and its sender must not be told that it is safe.
func (f *files) beforeAccepting() {
	for _, file := range []*watchedFile{&f.database, &f.wal} {
		now, fault := file.stat()
		switch {
		case fault != nil:
			f.displaced = true
			f.session.fail(fault)
		case file == &f.database && file.hasShrunk(now): // the next transaction inspects it
			f.session.fail(fmt.Errorf("another program has cut short %s", file.path))
		}
	}
}

// inspectOutsideWrite returns a fault if another program has damaged the database, or copied another over it.
func (f *files) inspectOutsideWrite() error {
	s, path := f.session, f.database.path
	if f.anotherConnectionWrote() { // SQLite keeps a database sound, and an inspection would hold up every sender
		s.query(lastPageQuery).scan(&f.lastPage)
		return s.takeError()
	}
	if err := s.takeError(); err != nil {
		return err
	}
	err := inspect(path, func(fresh *session) {
		fresh.findDamage(path, thoroughCheck)
		var lastPage paging.PageID
		differs := fresh.query(lastPageQuery).scan(&lastPage) && lastPage != f.lastPage
		switch {
		case !differs:
		case f.anotherConnectionWrote(): // the write was the start of a commit that has ended since
			s.query(lastPageQuery).scan(&f.lastPage)
		default:
			fresh.fail(damaged(path, "another queue was copied over it"))
		}
	})
	if err != nil {
		return err
	}
	// The cache may differ from what was inspected. And after a crash, the log would be read only up to any damage in its disused part.
	s.script(`PRAGMA shrink_memory`)
	_ = f.emptyLog()
	return s.takeError()
}

// anotherConnectionWrote reports whether another program has made a commit or a checkpoint through SQLite since the last call.
func (f *files) anotherConnectionWrote() bool {
	version, copied := f.dataVersion, f.copiedBlocks
	f.session.query(`PRAGMA data_version`).scan(&f.dataVersion)
	f.session.query(`PRAGMA wal_checkpoint(NOOP)`).scan(new(any), new(any), &f.copiedBlocks)
	checkpointed := f.copiedBlocks > 0 && f.copiedBlocks != copied // it falls to 0 whenever the log starts again
	return f.dataVersion != version || checkpointed
}

// afterCommit notes the transaction's own writes, and copies the log back if that is due.
// A checkpoint that fails loses nothing, and is tried again after a later transaction.
func (f *files) afterCommit(t *tx) {
	f.wal.noteOwnWrite()
	f.lastPage = max(f.lastPage, t.lastPage)
	if t.erasedText {
		f.erasure.start(t.now)
	}
	switch {
	case f.displaced:
		// The database must be whole without its log, and the log must hold nothing that could be applied to another database.
		_ = f.emptyLog()
	case f.health.err() != nil:
		// The log may hold the only sound copy of a page.
	case f.erasure.isDue(t.now):
		f.eraseFromLog(t.now)
	case f.wal.last.Size() > maxLogSize:
		_ = f.checkpoint(`PRAGMA wal_checkpoint(PASSIVE)`)
	}
}

// close closes the writer's session. If the database is no longer in its place, it first saves a copy for the next run.
func (f *files) close() {
	f.checkPlaces()
	if f.displaced {
		_ = f.emptyLog()
	}
	_, gone := f.database.refresh()
	if gone == nil {
		f.session.close()
		return
	}

	var pending int
	f.session.query(`SELECT count(*) FROM pages WHERE finished IS NULL`).scan(&pending)
	saved, err := f.saveAndClose()
	switch {
	case err != nil:
		f.log.Error("cannot save the queue; its pending pages are lost, unless it was only moved and you put it back", "pending", pending, "error", err)
	case saved == f.database.path:
		f.log.Info("saved the queue for the next run", "file", saved, "pending", pending)
	default:
		f.log.Error("saved the queue beside the one that replaced it; to send its pending pages, run the command while the gateway is stopped",
			"file", saved, "pending", pending, "command", "pagergw restore --send-pending "+saved)
	}
}

// saveAndClose copies the open database into the data folder, and returns the copy's path.
// The copy gets the database's own name, unless another file has that.
func (f *files) saveAndClose() (saved string, err error) {
	path := f.database.path
	saved = path + ".saved" + time.Now().Format(nameStamp)
	f.session.fail(writeMarker(path))
	f.session.fail(createPrivate(saved))
	f.session.exec(`VACUUM INTO ?`, saved)
	err = f.session.takeError()
	f.session.close()
	if err != nil {
		_ = os.Remove(saved)
		return "", err
	}
	if err := flush(saved); err != nil {
		return "", err
	}
	if isMissing(path) {
		_, err = setAside(path) // a log that was left there does not belong to the copy
		if err == nil && os.Rename(saved, path) == nil {
			saved = path
		}
	}
	return saved, flush(filepath.Dir(path))
}

// nameStamp is the layout of the time in the name of a file that is kept for the operator.
const nameStamp = "-20060102-150405"

// createPrivate makes an empty file that other users cannot read, for SQLite to fill.
func createPrivate(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	return file.Close()
}

// flush waits until a file, or a folder's list of names, is on disk.
func flush(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// setAside renames what there is of a database and its log, so that SQLite can still open them together. It returns the new
// name of the database, or else of its log, or "" if there was neither. An empty log and the log's index hold nothing, and are deleted.
func setAside(path string) (kept string, err error) {
	aside := path + ".damaged" + time.Now().Format(nameStamp)
	for n, first := 2, aside; Existed(aside); n++ {
		aside = fmt.Sprint(first, "-", n)
	}
	_ = os.Remove(path + logIndexSuffix)
	log, err := os.Stat(path + logSuffix)
	if err == nil && log.Size() == 0 {
		_ = os.Remove(path + logSuffix)
	}
	for _, suffix := range []string{logSuffix, ""} {
		err := os.Rename(path+suffix, aside+suffix)
		switch {
		case err == nil:
			kept = aside + suffix
		case !errors.Is(err, fs.ErrNotExist):
			return "", err
		}
	}
	return kept, nil
}
