package e2e

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim"
)

func TestOnlyAPersonsYesAcknowledgesByMail(t *testing.T) {
	const (
		taken, refused, ignored = "Acknowledged by", "NOT acknowledged", "ignored"

		banner     = "CAUTION: This email originated from outside of the organization. Do not click links or open attachments unless you recognize the sender.\n\n"
		disclaimer = "\n\nDana Lee\n\nThis message is confidential. If you are not the intended recipient, do not read it, and notify the sender."
		reply      = "Subject: Re: Potassium, not hemolysed\n\n"
		quote      = "\n\nOn 5 Jan 2027 at 03:00, Lab wrote:\n> Potassium 6.8, not hemolysed Ack CODE"
		outlook    = "\n\nFrom: lab@example.com\nSent: 5 January 2027 03:00\nTo: Dana\nSubject: K\n\nPotassium 6.8, not hemolysed Ack CODE"
	)
	s := ackSite(t, &sim.Carrier{}, "", false)
	v := s.visitor()
	for i, c := range []struct{ to, mail, want string }{
		{"ack+CODE", "Subject:\n\n", taken},
		{"ack+CODE", "Subject: (no subject)\n\nOn my way" + disclaimer, taken},
		{"ack+CODE", "Subject: K\n\nYes\nDana, who does not work Fridays", taken},
		{"ack", "Subject: Ack CODE\n\n", taken},
		{"ack", "Subject: K\n\nAck CODE\n\n-- \nDana\nI do not work Fridays", taken},
		{"ack", "Subject: [EXTERNAL] K\n\n" + banner + "CODE\n\nSent from my iPhone", taken},
		{"ack", "Subject: Re: NOT acknowledged: page 1\n\nAck CODE\n\n> dana did not answer", taken},
		{"ack", reply + "OK, coming" + quote, taken},
		{"ack", reply + quote + "\n\nOK", taken},
		{"ack", reply + "OK" + outlook, taken},
		{"ack+CODE+reply", reply + banner + "OK" + disclaimer + quote, taken},

		{"ack+CODE", "Subject: no\n\n", refused},
		{"ack+CODE", "Subject: K\n\nHi,\n\nI can’t come.\n\nThanks,\nDana", refused},
		{"ack+CODE", "Subject: K\n\nIn theatre, try Lee", refused},
		{"ack", "Subject: Ack CODE\n\nI am not on call", refused},
		{"ack", "Subject: K\n\nAck CODE\nBut I cannot come", refused},
		{"ack", reply + "Which patient" + quote, refused},
		{"ack", reply + quote, refused},
		{"ack", "Subject: Fwd: Potassium" + outlook, refused},
		{"ack", "Subject: Re: Potassium 6.8 Ack CODE\n\nYour ticket has been opened.", refused},
		{"ack+CODE+reply", reply + "OK\nI cannot come, though" + quote, refused},

		{"ack+CODE", "Auto-Submitted: auto-generated\nSubject: K\n\nBack on Monday", ignored},
		{"ack+CODE", "X-Autoreply: yes\nSubject: K\n\nBack on Monday", ignored},
		{"ack+CODE", "Precedence: auto_reply\nSubject: K\n\nBack on Monday", ignored},
		{"ack+CODE", "Subject: Automatic reply: K\n\nBack on Monday", ignored},
		{"ack+CODE", "Subject: Read: K\n\nYour message was read on Monday", ignored},
	} {
		record := fmt.Sprint("GET /api/v1/pages/", i+1)
		s.expect("MAIL", "attending", fmt.Sprint("Subject: Result ", i), "250")
		withCode := strings.NewReplacer("CODE", decode[ledger.Page](t, v.expect(record, 200)).Ack.Code).Replace
		status, state := "250", `"state": "waiting"`
		switch c.want {
		case taken:
			state = `"state": "acknowledged"`
		case refused:
			status = "5"
		}
		s.expect("MAIL", withCode(c.to), withCode(c.mail), status, c.want)
		v.expect(record, 200, state)
	}
}

func TestSomebodyIsToldWhenNoPageOfAnAskingMessageGoes(t *testing.T) {
	relay, carrier := new(mailRelay).start(t), &sim.Carrier{}
	s := ackSite(t, carrier, relay.setting()+"notify = 'pigeon-9'\n[[rule]]\nsubject = 'Lunch'\ndrop = true\n", false)
	s.command("silence add --subject Potassium --for 1h --reason drill", 0)
	s.expect("MAIL", "attending", "Subject: Lunch", "250", "dropped")
	s.expect("MAIL", "attending", potassium, "250", "silenced")
	expectWords(t, relay.await(1)[0].text, "Subject: NOT acknowledged: Potassium 6.8", "nobody was paged: silenced until")

	s.expect("MAIL", "nurse", "X-Pager-Ack: 1h\nSubject: Lunch", "250", "dropped")
	expectPaged(t, carrier, "9 NOT acknowledged: page 3, code *")
	expectWords(t, relay.settled(s, 2)[1].text, "Subject: NOT acknowledged: Lunch", "nurse was not paged")
	s.visitor().expect("GET /metrics", 200, "pagergw_unacknowledged 1\n")
}

func TestAFurtherRoundSparesWhoeverWasSilenced(t *testing.T) {
	carrier := &sim.Carrier{}
	s := ackSite(t, carrier, "notify = 'pigeon-9'\n", false)
	writeFile(t, s.dir, "pagers.csv", ackPagers+"team,pigeon-7 pigeon-8,,1s,\n")
	s.signal(syscall.SIGTERM)
	s.start()
	s.command("silence add --recipient pigeon-7 --for 1h --reason asleep", 0)
	s.expect("MAIL", "team", potassium, "250")
	expectPaged(t, carrier, "8 monitor: *", "8 pigeon-8 did not answer: *", "9 NOT acknowledged*")
}

func TestARecoveryEndsAnEscalationThatStartedAtAFallback(t *testing.T) {
	const rules = "[[rule]]\nalert = '{field:Host}'\n[[rule]]\nsubject = 'RECOVERY'\nalert = '{field:Host}'\nresolves = true\n"
	carrier := &sim.Carrier{Unknown: []string{"3"}}
	s := ackSite(t, carrier, rules, false)
	s.expect("MAIL", "nurse", "Subject: PROBLEM\n\nHost: web1", "250")
	expectPaged(t, carrier, "2 *web1 Ack *")
	s.command("status", 0, " nurse ")
	s.expect("MAIL", "nurse", "Subject: RECOVERY\n\nHost: web1", "250")
	s.visitor().expect("GET /api/v1/pages/2", 200, `"state": "resolved"`)
}
