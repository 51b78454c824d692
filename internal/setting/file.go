package setting

import (
	"bytes"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/pagergw/pagergw/internal/advice"
)

// The first bytes of workbook files.
const (
	zipMagic = "PK\x03\x04"       // .xlsx and .ods
	oleMagic = "\xd0\xcf\x11\xe0" // .xls
)

// Resolve returns path, taken as relative to dir unless it is absolute.
func Resolve(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// ReadText reads a file as editors and spreadsheets save it, and returns UTF-8
// with LF line ends. Its error leaves out the path, which the caller names.
func ReadText(path string) (string, error) {
	data, err := ReadBytes(path)
	if err != nil {
		return "", err
	}
	return DecodeText(data)
}

// ReadBytes reads a file that is not too large. Its error leaves out the path.
func ReadBytes(path string) ([]byte, error) {
	data, err := readBounded(path)
	return data, advice.WithoutPath(err)
}

// DecodeText is [ReadText] for a file's content.
func DecodeText(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte(zipMagic)) || bytes.HasPrefix(data, []byte(oleMagic)) {
		return "", errors.New("this is a spreadsheet's own format; save it as CSV")
	}
	data, err := encodingOf(data).NewDecoder().Bytes(data)
	text := strings.TrimLeft(string(data), "\ufeff")
	text = strings.TrimRight(text, "\x1a\x00") // DOS's end-of-file mark, and padding
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text), err
}

// maxFileSize is room for some 200,000 pagers. A file that is larger is the wrong file.
const maxFileSize = 16 << 20

// readBounded stops at the limit, since a device or a pipe has no size to check first.
func readBounded(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("it is over the limit of %d MB for a config or CSV file; check that it is the right file", maxFileSize>>20)
	}
	return data, err
}

// encodingOf guesses a file's encoding. UTF-16 shows by its byte order mark, or by the zero half of its first character.
func encodingOf(data []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}) || len(data) > 1 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}) || len(data) > 1 && data[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case utf8.Valid(data):
		return encoding.Nop
	}
	return charmap.Windows1252
}

// ReadRoots reads a PEM file of certificate authorities.
func ReadRoots(path string) (*x509.CertPool, error) {
	pem, err := os.ReadFile(path)
	if err != nil {
		return nil, advice.Explain(err)
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf(`%s holds no PEM certificate; name a file that has a line "-----BEGIN CERTIFICATE-----"`, path)
	}
	return pool, nil
}
