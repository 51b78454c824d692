package e2e

import (
	"bufio"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
)

func TestCappedWebhookRepliesThatNeverEnd(t *testing.T) {
	const ok = "HTTP/1.1 200 OK\r\n"
	cases := []struct{ name, first, again, want string }{
		{"status", "HTTP/1.1 200 ", "x", "no usable answer"},
		{"headers", ok, "X-More: x\r\n", "no usable answer"},
		{"hints", "", "HTTP/1.1 103 Early Hints\r\n\r\n", "no usable answer"},
		{"body", ok + "\r\n", "x", "sent"},
		{"length", ok + "Content-Length: 999999999999\r\n\r\n", "x", "sent"},
		{"chunks", ok + "Transfer-Encoding: chunked\r\n\r\n", "5\r\nxxxxx\r\n", "sent"},
		{"error", "HTTP/1.1 400 Bad Request\r\n\r\n", "s3cret-key ", "HTTP 400"},
	}
	s, _ := cappedSite(t, "")
	config, carriers, listed := logFile(s.config).String(), logFile(s.dir+"/carriers.csv").String(), "phones,"
	for _, c := range cases {
		address := simtest.Listen(t, func(conn io.ReadWriter) {
			_, err := http.ReadRequest(bufio.NewReader(conn))
			for piece := c.first; err == nil; piece = strings.Repeat(c.again, 1<<16/len(c.again)) {
				_, err = io.WriteString(conn, piece)
			}
		})
		config += "\n" + webhookTo(c.name, "http://"+address+"/s3cret-key") + "failure = '(x+x+)+y'\n"
		carriers += "\n" + c.name + ",,webhook:" + c.name
		listed += c.name + "-1 "
	}
	writeFile(t, s.dir, "pagergw.toml", "default_carrier = 'pigeon'\n"+config)
	writeFile(t, s.dir, "carriers.csv", carriers)
	s.writePagers(listed)
	s.reconfigure()
	for _, c := range cases {
		reply := s.transact("SEND", c.name+"-1", "Pump 3 tripped")
		if !strings.Contains(reply, c.want) || strings.Contains(reply, "s3cret") || len(reply) > 1000 {
			t.Errorf("%s for ever: got %q, want %q", c.name, reply, c.want)
		}
	}
}
