package store

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/pagergw/pagergw/paging"
)

// Gateways that share a queue wake each other with PostgreSQL's NOTIFY. A payload is the ID of
// the sender's lease, and then topics that say what has changed, such as "ID queue outbox 41 42".
const (
	notifyChannel = "pagergw"

	// A topic is one of these, or a page's ID.
	topicQueue       = "queue"
	topicOutbox      = "outbox"
	topicStanding    = "standing"
	topicEscalations = "escalations"
	topicEverything  = "*"

	// maxPageTopics keeps a payload within PostgreSQL's 8,000 bytes.
	maxPageTopics = 300
)

// notifyPeers has the other gateways told what t changed, if it commits.
func (t *tx) notifyPeers() {
	var topics []string
	if t.standingChanged {
		topics = append(topics, topicStanding)
	}
	if t.queueChanged {
		topics = append(topics, topicQueue)
	}
	if t.escalationsChanged {
		topics = append(topics, topicEscalations)
	}
	if t.outboxChanged {
		topics = append(topics, topicOutbox)
	}
	for i, r := range t.changedPages {
		if i == maxPageTopics {
			topics = append(topics, topicEverything)
			break
		}
		topics = append(topics, fmt.Sprint(r.ID))
	}
	if len(topics) > 0 {
		t.exec(`SELECT pg_notify('`+notifyChannel+`', ?)`, t.owner+" "+strings.Join(topics, " "))
	}
}

// listen acts on the other gateways' notifications until the member stops. It reconnects as often as it needs to.
func (m *member) listen() {
	ctx := m.running
	for ctx.Err() == nil {
		m.listenUntilDisconnected(ctx)
		select {
		case <-time.After(heartbeatInterval):
		case <-ctx.Done():
		}
	}
}

// listenUntilDisconnected reports no error, since the heartbeat finds and logs a database that is away.
func (m *member) listenUntilDisconnected(ctx context.Context) {
	conn, err := pgx.ConnectConfig(ctx, m.config)
	if err != nil {
		return
	}
	defer func() {
		closing, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = conn.Close(closing)
	}()

	if err := subscribe(ctx, conn); err != nil {
		return
	}
	m.store.wakeAll() // for the notifications that were missed while there was no connection
	for {
		m.receiveForAWhile(ctx, conn)
		// Subscribing again does no harm, and shows up a connection that has died without a word.
		if err := subscribe(ctx, conn); err != nil {
			return
		}
	}
}

func subscribe(ctx context.Context, conn *pgx.Conn) error {
	ctx, cancel := context.WithTimeout(ctx, postgresDialect.timeout)
	defer cancel()
	_, err := conn.Exec(ctx, `LISTEN `+notifyChannel)
	return err
}

// receiveForAWhile acts on notifications for a few seconds, or until the connection fails.
func (m *member) receiveForAWhile(ctx context.Context, conn *pgx.Conn) {
	ctx, cancel := context.WithTimeout(ctx, postgresDialect.timeout)
	defer cancel()
	for {
		n, err := conn.WaitForNotification(ctx)
		if err != nil {
			return
		}
		m.onNotification(n.Payload)
	}
}

func (m *member) onNotification(payload string) {
	sender, topics, _ := strings.Cut(payload, " ")
	own := m.lease.Load()
	if own != nil && own.id == sender {
		return // the writer has published this gateway's own changes already
	}
	s := m.store
	for topic := range strings.FieldsSeq(topics) {
		switch topic {
		case topicQueue:
			signal(s.queueChanged)
		case topicOutbox:
			signal(s.outboxChanged)
		case topicStanding:
			s.markStandingStale()
		case topicEscalations:
			signal(s.escalationsChanged)
		case topicEverything:
			s.wakeAll()
		default:
			id, _ := strconv.ParseInt(topic, 10, 64) // an unknown topic gives page 0, which nobody watches
			s.watchers.markStale(paging.PageID(id))
		}
	}
}
