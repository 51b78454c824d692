package e2e

import (
	"fmt"
	"net"
	"net/textproto"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

func dialLMTP(t *testing.T, network, address string) *client {
	t.Helper()
	conn, err := net.Dial(network, address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(simtest.Patience))
	c := &client{text: textproto.NewConn(conn)}
	expectAnswer(t, c.reply(), "220", "LMTP")
	expectAnswer(t, c.say("EHLO test"), "500")
	expectAnswer(t, c.say("LHLO test"), "250", "PIPELINING", "ENHANCEDSTATUSCODES")
	return c
}

func TestLMTPAnswersEachRecipient(t *testing.T) {
	socket := openToAll(t) + "/lmtp.sock"
	s, carrier := tapSite(t, fmt.Sprintf("lmtp.listen = ['127.0.0.1:0', %q]", socket))
	for network, address := range map[string]string{"tcp": await(t, s.log, `lmtp=(127\S+)`), "unix": socket} {
		c := dialLMTP(t, network, address)
		c.say("MAIL FROM:<a@example.com>")
		expectAnswer(t, c.say("RCPT TO:<nobody>"), "550 5.1.1")
		expectAnswer(t, c.postMail("hello", "RCPT TO:<pigeon-1>", "RCPT TO:<pager-numeric@14155550100.iddd.tpc.int>"), "550 5.7.1")
		expectAnswer(t, c.postMail("hello", "RCPT TO:<pigeon-404>", "RCPT TO:<pager.1"+tpc+">"), "250", "<pigeon-1>", "queued")
		expectAnswer(t, c.reply(), "250", "<pigeon-404>", "queued")
		expectAnswer(t, c.reply(), "250", "queued") // the same pager again
		expectAnswer(t, c.say("QUIT"), "221")
	}
	s.drain()
	if pages := carrier.Pages(); len(pages) != 2 {
		t.Errorf("the carrier got %v", pages)
	}
	if info, err := os.Stat(socket); err != nil || info.Mode().Perm() != 0o660 {
		t.Errorf("the socket: %v, %v", info, err)
	}
	s.signal(syscall.SIGKILL)
	s.start()
	dialLMTP(t, "unix", socket)
	s.signal(syscall.SIGTERM)
	if _, err := os.Stat(socket); err == nil {
		t.Error("the socket was left behind")
	}
}

func TestRealTimeLMTP(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{Unknown: []string{"404"}}
	s := newSite(t, "lmtp = {listen = '127.0.0.1:0', realtime = true}", pigeon("tap://"+simtest.Listen(t, carrier.TAP)), "down,,tap://"+hangsUp(t)).start()
	c := dialLMTP(t, "tcp", await(t, s.log, `lmtp=(127\S+)`))
	expectAnswer(t, c.postMail("hello", "MAIL FROM:<>", "RCPT TO:<pigeon-404>", "RCPT TO:<down-1>", "RCPT TO:<pigeon-1>"), "550 5.1.1", "511 No such subscriber")
	expectAnswer(t, c.reply(), "451 4.4.1", "<down-1>")
	expectAnswer(t, c.reply(), "250", "211 Page sent")
	expectAnswer(t, c.say("NOOP"), "250 2.0.0")
	s.expect("MAIL", "down-1", "SMTP is as before", "250", "queued")
}
