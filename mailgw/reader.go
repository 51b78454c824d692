package mailgw

import (
	"bytes"
	"io"
	"runtime"
	"sync"
	"time"

	"github.com/pagergw/pagergw/mailgw/distill"
)

const (
	// heldSize is how much of its mail any connection may hold in memory.
	heldSize = 64 << 10
	// shortSize takes in most alerts, which must not queue behind long mail.
	shortSize = 16 << 10
	// maxStreams is how many longer mails are read at once. Each may take a few megabytes.
	maxStreams = 16
	streamWait = 5 * time.Second
)

// A mailReader bounds the memory that reading mail takes, however many are sending.
type mailReader struct {
	// streams holds a token for each long mail that is being read from its client.
	streams chan struct{}
	// short and long hold a token for each mail that is being made into pages. Neither is held while waiting for a client.
	short, long chan struct{}
}

func newMailReader() mailReader {
	workers := runtime.GOMAXPROCS(0)
	return mailReader{make(chan struct{}, maxStreams), make(chan struct{}, 2*workers), make(chan struct{}, workers)}
}

// buffers holds the memory in which short mails have been read, for the next.
var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func recycle(buffer *bytes.Buffer) {
	buffer.Reset()
	buffers.Put(buffer)
}

// pooledSize is how much of a mail is read into a buffer from the pool.
const pooledSize = 3 << 10

// readStart returns up to heldSize bytes. More than pooledSize is read outside the buffer, which would grow to twice the size.
func readStart(r io.Reader, buffer *bytes.Buffer) ([]byte, error) {
	n, err := buffer.ReadFrom(io.LimitReader(r, pooledSize))
	if err != nil || n < pooledSize {
		return buffer.Bytes(), err
	}
	return io.ReadAll(io.LimitReader(io.MultiReader(buffer, r), heldSize))
}

// read reads a mail to its end and calls use, which must keep neither it nor its start. A long
// mail that gets no turn within patience is read from its start alone: that
// nearly always holds the text, and a refusal might not be tried again.
func (in mailReader) read(r io.Reader, sender string, patience time.Duration, use func(mail *distill.Mail, start []byte, whole bool)) error {
	buffer, _ := buffers.Get().(*bytes.Buffer)
	defer recycle(buffer)
	start, err := readStart(r, buffer)
	if err != nil {
		return err
	}
	var mail *distill.Mail
	var skipped int64
	if len(start) == heldSize {
		select {
		case in.streams <- struct{}{}:
			defer func() { <-in.streams }()
			mail, err = distill.Read(io.MultiReader(bytes.NewReader(start), r), sender)
		case <-time.After(patience):
			skipped, err = io.Copy(io.Discard, r)
		}
		if err != nil {
			return err
		}
	}
	lane := in.long
	if len(start) <= shortSize {
		lane = in.short
	}
	lane <- struct{}{}
	defer func() { <-lane }()
	growStack()
	if skipped > 0 {
		mail = distill.ReadStart(start, sender)
	} else if mail == nil {
		mail, _ = distill.Read(bytes.NewReader(start), sender) // only a failed read is an error
	}
	use(mail, start, skipped == 0)
	return nil
}

// growStack makes room for the distiller in one step, while few calls are on the stack to be moved. A new
// connection's stack would otherwise grow twice from deep inside it, which slows an accept by a few percent.
//
//go:noinline
func growStack() {
	var room [16 << 10]byte
	runtime.KeepAlive(&room)
}
