package setting

import (
	"crypto/sha256"
	"crypto/x509"
	"io/fs"
	"os"
	"slices"
	"strings"
)

// A Stamp identifies what a file held when the config was read.
type Stamp struct {
	Path   string
	info   fs.FileInfo
	digest [sha256.Size]byte
}

// NoteFile stamps a file of the config. Call it before reading the file, so that an edit in between counts as a change.
// A pipe or a device is left out, since it cannot be read twice.
func (r *Report) NoteFile(path string) {
	if slices.ContainsFunc(r.Files, func(s Stamp) bool { return s.Path == path }) {
		return
	}
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return
	}
	digest, err := digestOf(path)
	if err == nil {
		r.Files = append(r.Files, Stamp{path, info, digest})
	}
}

// NoteSecret stamps the file of a value that is written as file:PATH.
func (r *Report) NoteSecret(value, dir string) {
	if path, inFile := strings.CutPrefix(value, "file:"); inFile {
		r.NoteFile(Resolve(dir, path))
	}
}

// ReadRoots is [ReadRoots], and stamps the file.
func (r *Report) ReadRoots(path string) (*x509.CertPool, error) {
	r.NoteFile(path)
	return ReadRoots(path)
}

// HasChanged reports whether the file now holds something else, or is gone. One that was only saved again has not changed.
func (s Stamp) HasChanged() bool {
	info, err := os.Stat(s.Path)
	if err != nil || !info.Mode().IsRegular() || info.Size() != s.info.Size() {
		return true
	}
	if os.SameFile(info, s.info) && info.ModTime().Equal(s.info.ModTime()) {
		return false
	}
	digest, err := digestOf(s.Path)
	return err != nil || digest != s.digest
}

func digestOf(path string) ([sha256.Size]byte, error) {
	data, err := readBounded(path)
	return sha256.Sum256(data), err
}
