package control

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging/queue"
)

const (
	dumpAdvice = `this queue is in PostgreSQL, so back it up with pg_dump, which is safe while gateways run. With queue.database as URL:
    (umask 077; pg_dump --format=custom --file=FILE --dbname=URL)`

	loadAdvice = `this queue is in PostgreSQL, so restore it with pg_restore. Stop every gateway, and keep the old database.
Make an empty one, and set queue.database to its URL at every gateway. Then, before you start any:
    pg_restore --no-owner --single-transaction --dbname=URL FILE
    pagergw restore --in-place
The second command keeps the old pending pages from being sent again`
)

// Backup copies the site's queue to a file, whether or not the gateway is running.
func Backup(ctx context.Context, site *config.Site, file string, overwrite bool) (ledger.Backup, error) {
	database, err := site.Database()
	if database != "" || err != nil { // an error too shows that it is set, and cron may lack the secret
		return ledger.Backup{}, errors.New(dumpAdvice)
	}
	_, err = isRunning(ctx, site) // for its advice to a user who may not read the queue
	if err != nil {
		return ledger.Backup{}, err
	}
	return queue.Backup(ctx, site.DataDir, file, overwrite)
}

// Restore makes a backup the site's queue.
func Restore(ctx context.Context, site *config.Site, request ledger.RestoreRequest) (ledger.Restore, error) {
	database, err := site.Database()
	if err != nil {
		return ledger.Restore{}, err
	}
	if database != "" && request.File != "" {
		return ledger.Restore{}, errors.New(loadAdvice)
	}
	if database != "" && request.KeepFormat {
		return ledger.Restore{}, errors.New("--keep-format is only for SQLite; in PostgreSQL, cancel each pending page with the older pagergw before you start it")
	}
	// The folder's lock is not enough: a gateway whose data_dir was deleted has lost that, but has made its socket again.
	running, err := isRunning(ctx, site)
	if err != nil {
		return ledger.Restore{}, err
	}
	if running {
		return ledger.Restore{}, errors.New(`the gateway is running; stop it first, as with "systemctl stop pagergw"`)
	}
	return queue.Restore(ctx, site.DataDir, database, request)
}

func isRunning(ctx context.Context, site *config.Site) (bool, error) {
	gateway, err := connect(ctx, site)
	if errors.Is(err, errNotRunning) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	return true, gateway.Close()
}

// PrintBackup says what a new backup holds.
func PrintBackup(w io.Writer, file string, b ledger.Backup) error {
	_, err := fmt.Fprintf(w, "Wrote and checked %s (%.1f MB): %s.\n", file, float64(b.Bytes)/1e6, describeBackup(b))
	return err
}

func describeBackup(b ledger.Backup) string {
	if b.Pages == 0 {
		return "no pages"
	}
	return fmt.Sprintf("%s, %d pending, the newest from %s", countOf(b.Pages, "page"), b.Pending, formatTime(b.Newest))
}

func countOf(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// PrintRestore says what a restore did, and lists every page that it concerned.
func PrintRestore(w io.Writer, request ledger.RestoreRequest, r ledger.Restore) error {
	t := newTable(w)
	t.row("Restored " + describeBackup(r.Backup) + ".")
	t.restoredPages(`These were pending in the backup, and will NOT be sent. To send one, start the gateway and run "pagergw queue retry ID".`, r.Ended)
	t.restoredPages("These were pending in the backup, and will be sent when the gateway starts.", r.ToSend)
	t.restoredPages("These were pending in the replaced queue. The backup lacks them, so they will NOT be sent. Tell their senders.", r.LeftBehind)

	t.row()
	if r.Unacknowledged > 0 {
		t.row(fmt.Sprintf(`Not acknowledged: %s. Nobody more is paged for them; "pagergw status" lists them.`, countOf(r.Unacknowledged, "message")))
	}
	if r.Conversations > 0 {
		t.row(fmt.Sprintf("No longer awaited: the answers to %s.", countOf(r.Conversations, "two-way page")))
	}
	if r.Mails > 0 {
		t.row(fmt.Sprintf("Not sent: %s in the outbox, such as notices and answers.", countOf(r.Mails, "mail")))
	}
	for _, silence := range r.EndedSilences {
		t.row(fmt.Sprintf("Ended silence %d (%s), in case somebody had ended it since. Add it again if it should hold.", silence.ID, silence))
	}
	for _, o := range r.Standing.Overrides {
		t.row(fmt.Sprintf("Check that override %d should still hold: %s.", o.ID, o))
	}
	for _, silence := range r.Standing.Silences {
		t.row(fmt.Sprintf("Check that silence %d should still hold: %s.", silence.ID, silence))
	}
	for _, o := range r.Dropped.Overrides {
		t.row(fmt.Sprintf("Ended override %d (%s), since the older pagergw has none. Put it in pagers.csv if it should hold.", o.ID, o))
	}
	for _, silence := range r.Dropped.Silences {
		t.row(fmt.Sprintf("Ended silence %d (%s), since the older pagergw has none.", silence.ID, silence))
	}
	if !r.KnowsWhatFollowed {
		t.row("What happened after the backup is not all known. A later page may have been lost unsent, so read the gateway's log.")
		t.row("Add again any override or silence that was made since.")
	}
	t.row(fmt.Sprintf("New pages start at ID %d.", r.NextPage))
	if err := t.Flush(); err != nil {
		return err
	}
	if r.Kept != "" { // not through the table, which would fold the path
		fmt.Fprintf(w, "The replaced queue is now %s. It holds page text; delete it when you are content.\n", r.Kept)
	}
	next := "Now start the gateway."
	switch {
	case r.IsInOlderFormat:
		next = fmt.Sprintf("The queue is in format %d. Now install the older pagergw, since this one would migrate it again.", r.Backup.Format)
	case request.KeepFormat:
		next = fmt.Sprintf("The backup is in this version's format, %d. Now install the older pagergw, if that is the one which wrote it.", r.Backup.Format)
	}
	_, err := fmt.Fprintln(w, next)
	return err
}

func (t table) restoredPages(heading string, pages []ledger.RestoredPage) {
	if len(pages) == 0 {
		return
	}
	t.row()
	t.row(heading)
	t.row("ID", "RECEIVED", "FROM", "TO", "STATE", "REASON")
	for _, p := range pages {
		to := ledger.NameWithPager(p.Person, p.To.String())
		received := "" // for a page whose record is damaged
		if !p.Received.IsZero() {
			received = formatTime(p.Received)
		}
		t.row(fmt.Sprint(p.ID), received, p.Sender, to, string(p.State), p.Reason)
	}
}
