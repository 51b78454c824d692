package calendar

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// keepUnused is how long the copy of a calendar outlives its row, which may have been taken out by a slip.
const keepUnused = 7 * day

// copyPath does not give the URL away. The file's time is when the source last gave that text.
func (f *Feed) copyPath() string {
	absolute, _ := filepath.Abs(f.Source.path) // commands may run in different folders
	identity := f.Source.url
	if f.Source.IsFile() {
		identity = absolute
	}
	sum := sha256.Sum256([]byte(identity))
	return filepath.Join(f.site.CopyDir, fmt.Sprintf("%x.ics", sum[:16]))
}

func (f *Feed) readCopy() (content []byte, read time.Time, err error) {
	info, err := os.Stat(f.copyPath())
	if err != nil {
		return nil, read, err
	}
	content, err = readFile(f.copyPath())
	return content, info.ModTime(), err
}

// saveCopy replaces the copy whole, so that a crash leaves the old one or the new.
func (f *Feed) saveCopy(content []byte, now time.Time) error {
	if err := os.MkdirAll(f.site.CopyDir, 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(f.site.CopyDir, "new-*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	_, err = file.Write(content)
	if err := errors.Join(err, file.Sync(), file.Close(), os.Chtimes(file.Name(), now, now)); err != nil {
		return err
	}
	return os.Rename(file.Name(), f.copyPath())
}

// RemoveUnusedCopies deletes from a folder each old copy that is none of these feeds'.
func RemoveUnusedCopies(dir string, feeds []*Feed, now time.Time) {
	used := map[string]bool{}
	for _, f := range feeds {
		used[filepath.Base(f.copyPath())] = true
	}
	entries, _ := os.ReadDir(dir) // with no folder there is nothing to remove
	for _, entry := range entries {
		info, err := entry.Info()
		if err == nil && !used[entry.Name()] && now.Sub(info.ModTime()) > keepUnused {
			_ = os.Remove(filepath.Join(dir, entry.Name())) // the next start tries again
		}
	}
}
