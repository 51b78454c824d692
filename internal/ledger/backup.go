package ledger

import (
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A Backup says what a copy of the queue holds.
type Backup struct {
	Format         int
	Pages, Pending int
	// Newest is when its last page was received. It is zero if there is none.
	Newest time.Time
	Bytes  int64
}

// A RestoreRequest says which backup is to become the queue, and how.
type RestoreRequest struct {
	// File is the backup. It is "" if the queue has been put back already, as by pg_restore.
	File string
	// SendPending lets the backup's pending work go on, unless it is known to be over.
	SendPending bool
	// KeepFormat leaves the queue in the backup's stored format, for the older pagergw that wrote it.
	KeepFormat bool
	// By names the operator, for the record.
	By string
}

// A Restore says what a restore did.
type Restore struct {
	Backup Backup
	// Kept is the new name of the queue that was replaced, or "" if there was none.
	Kept string
	// KnowsWhatFollowed is set if the replaced queue was the backup's own at a later time, and all that was asked of it could be read.
	KnowsWhatFollowed bool
	// IsInOlderFormat is set if the queue was left in a format that this version would migrate.
	IsInOlderFormat bool

	// Ended holds the backup's pending pages that will not be sent, and ToSend the others.
	Ended, ToSend []RestoredPage
	// LeftBehind holds the pages that were pending in the replaced queue, and that the backup lacks.
	LeftBehind []RestoredPage
	// NextPage is the ID that the next page gets.
	NextPage paging.PageID

	// Unacknowledged counts the messages for which nobody more is paged, and which are now red.
	Unacknowledged int
	// Conversations counts the two-way pages whose answers are no longer asked for, and Mails the mail that was taken out of the outbox.
	Conversations, Mails int
	// EndedSilences holds those that were ended because somebody may have ended them after the backup.
	EndedSilences []Silence
	// Standing holds the overrides and silences that hold now, or will.
	Standing Standing
	// Dropped holds those that no longer hold, since the older format has no place for them.
	Dropped Standing
}

// A RestoredPage is a page that was pending, as a restore lists it.
type RestoredPage struct {
	ID       paging.PageID
	To       paging.Pager
	Person   string
	Sender   string
	Received time.Time
	State    paging.State
	Reason   string
}
