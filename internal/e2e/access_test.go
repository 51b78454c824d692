package e2e

import (
	"encoding/base64"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const (
	nobodyTrusted = "access.allow = []\n"
	wardPassword  = "correct horse 7"
)

func userTable(t *testing.T, name, password string) string {
	t.Helper()
	return mustRun(t, password+"\n", binary(t), "passwd", name)
}

func inBase64(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }

func plainLogin(name, password string) string {
	return "AUTH PLAIN " + inBase64("\x00"+name+"\x00"+password)
}

// mailDoors returns a TLS session at each door that takes mail.
func (s *site) mailDoors() []caller {
	return []caller{s.call("smtp").startTLS(), s.call("smtps").play(greeted), s.call("lmtp").startTLS()}
}

func TestALoginFromOutsideNeedsTLS(t *testing.T) {
	s, carrier := guardedSite(t, nobodyTrusted+userTable(t, "ward", wardPassword))
	login := plainLogin("ward", wardPassword)
	for door, hello := range map[string]string{"smtp": "EHLO a", "lmtp": "LHLO a"} {
		c := s.call(door).play(greeted, login+" = 538", "AUTH LOGIN = 538", "MAIL FROM:<> = 530", "RCPT TO:<1> = 503", "VRFY icu = 554")
		if offer := c.say(hello); strings.Contains(offer, "AUTH") || !strings.Contains(offer, "STARTTLS") {
			t.Error(offer)
		}
	}
	s.call("snpp").play(" = 421")
	for _, c := range s.mailDoors() {
		c.play("SEND FROM:<> = 530", plainLogin("ward", "wrong")+" = 535", "SEND FROM:<> = 530", login+" = 235", login+" = 503")
		c.play("SEND FROM:<> = 250", "RCPT TO:<1> = 250", "DATA = 354", "mail\r\n. = 250")
	}
	s.call("snpps").play(greeted, "PAGE 1 = 530", "DATA = 530", "LOGI ward wrong = 550", "SEND = 530", "LOGI ward "+wardPassword+" = 250",
		"PAGE 1 = 250", "MESS snpp = 250", "SEND = 250")
	expectPages(t, carrier, "1 mail", "1 mail", "1 mail", "1 snpp")
}

func TestEveryDoorLimitsRecipientsAndNoneRelays(t *testing.T) {
	s, _ := guardedSite(t, "catch_all = 'boss'\n"+nobodyTrusted+userTable(t, "ward", wardPassword)+"recipients = ['icu']")
	allowed := []string{"icu", "ICU@pager.example.com", "icu@[127.0.0.1]", "2", "pigeon-1", "pager.1" + tpc}
	refused := []string{
		"boss", "all", "9", "pigeon-9@pager.example.com", "pager-alpha.9@18005551234.iddd.tpc.int", "pager.pigeon-9" + tpc, "anybody", "postmaster",
		"1,9", "icu@example.org", "icu%example.org@pager.example.com", "@pager.example.com:icu@example.org", "boss@[127.0.0.1]",
	}
	try := func(c caller, before, after string) {
		for _, address := range allowed {
			c.play(before + address + after + " = 250")
		}
		for _, address := range refused {
			c.play(before + address + after + " = 550")
		}
	}
	for _, c := range s.mailDoors() {
		c.play(plainLogin("ward", wardPassword)+" = 235", "MAIL FROM:<> = 250", "RCPT TO:<9> = 550 5.7.1")
		try(c, "RCPT TO:<", ">")
		try(c, "VRFY ", "")
	}
	try(s.call("snpps").play(greeted, "LOGI ward "+wardPassword+" = 250"), "PAGE ", "")
}

func TestGuessesAtEveryDoorCountTogether(t *testing.T) {
	s, _ := guardedSite(t, nobodyTrusted+userTable(t, "ward", wardPassword))
	for _, c := range s.mailDoors() {
		c.play(plainLogin("ward", "wrong") + " = 535")
	}
	s.reconfigure()
	// The throttle gives one more try every 30 s, so a slow machine may get a few extra.
	const most = 8
	c := s.call("snpps").play(greeted)
	for n := 0; !strings.HasPrefix(c.say("LOGI ward wrong"), "421 Too Many Failed Logins"); n++ {
		if n == most {
			t.Fatal("it was never throttled")
		}
	}
	c = s.call("smtps").play(greeted)
	if replies := c.say(plainLogin("ward", "wrong")) + c.say(plainLogin("ward", "wrong")); !strings.Contains(replies, "454 4.7.0") {
		t.Error(replies)
	}
}

func TestAReloadEndsALogin(t *testing.T) {
	before, after := userTable(t, "ward", wardPassword), userTable(t, "ward", "new")
	s, _ := guardedSite(t, nobodyTrusted+userTable(t, "lab", "other")+before)
	mail := s.call("smtps").play(greeted, plainLogin("ward", wardPassword)+" = 235")
	snpp := s.call("snpps").play(greeted, "LOGI ward "+wardPassword+" = 250", "PAGE 1 = 250", "MESS x = 250")
	s.reconfigure(before, after)
	mail.play("MAIL FROM:<> = 530", plainLogin("ward", wardPassword)+" = 535", plainLogin("ward", "new")+" = 235", "VRFY 1 = 250")
	snpp.play("SEND = 530", "LOGI ward new = 250", "PAGE 2 = 250")
	s.reconfigure(after, "")
	mail.play("MAIL FROM:<> = 530", "VRFY 1 = 554", plainLogin("ward", "new")+" = 535")
	snpp.play("SEND = 530", "LOGI ward new = 550")
}

func TestNoPasswordOrTextIsLogged(t *testing.T) {
	s, _ := guardedSite(t, "# here\n"+userTable(t, "ward", wardPassword))
	const stray = "Tr0ub4dor"
	var replies string
	for _, attempt := range [][]string{
		{"smtp", plainLogin("ward", wardPassword)},
		{"smtp", plainLogin("ward", stray), plainLogin(stray, "ward"), "AUTH " + stray, inBase64(stray), "AUTH PLAIN " + strings.Repeat(inBase64(stray), 500)},
		{"smtps", "AUTH LOGIN", inBase64("ward"), inBase64(stray)},
		{"snpp", "LOGI ward " + stray, "PAGE nobody " + stray, "PAGE 1 " + stray + " x", "PAGE 1 " + stray, "MESS potassium", "SEND"},
		{"snpp", "LOGI desk\t" + stray, "PAGE 1", "MESS potassium", "SEND"},
		{"snpp", "LOGI ward\t" + wardPassword, "PAGE 1", "MESS potassium", "SEND"},
	} {
		c := s.call(attempt[0]).play(greeted)
		for _, command := range attempt[1:] {
			replies += c.say(command) + "\n"
		}
	}
	s.expect("SEND", "1", "Subject: potassium\n\npotassium", "250")
	for _, mistake := range []string{"'" + stray + "'", stray, "['" + stray + "']"} {
		out, code := run(t, "", binary(t), "check", "--config", writeFile(t, t.TempDir(), "pagergw.toml", "[[user]]\nname = 'a'\npassword = "+mistake))
		replies += out
		if code == 0 {
			t.Errorf("password = %s was taken", mistake)
		}
	}
	s.reconfigure("# here", "log.text = true")
	s.expect("SEND", "1", "sodium", "250")
	await(t, s.log, `text="monitor: sodium"`)
	for _, secret := range []string{wardPassword, stray, inBase64(stray), inBase64("\x00ward\x00" + stray), inBase64("\x00ward\x00" + wardPassword), "$2a$", "potassium"} {
		if strings.Contains(replies+s.log.String(), secret) {
			t.Errorf("%q is in the log or in\n%s", secret, replies)
		}
	}
	want := []string{"127.0.0.1", "desk@127.0.0.1", "ward@127.0.0.1"}
	if got := s.query(`SELECT sender FROM pages ORDER BY id LIMIT 3`); !slices.Equal(got, want) {
		t.Errorf("the senders on record are %q, want %q", got, want)
	}
}

func TestTheDataFolderIsPrivate(t *testing.T) {
	s, _ := tapSite(t, "")
	s.expect("MAIL", "1", "x", "250")
	for range 2 {
		files, _ := filepath.Glob(filepath.Join(s.dir, "data", "*"))
		files = append(files, filepath.Join(s.dir, "data"))
		for _, file := range files {
			if info, err := os.Stat(file); err != nil || info.Mode().Perm()&0o077 != 0 || len(files) < 4 {
				t.Fatalf("%s, of %d files: %v, %v", file, len(files), info, err)
			}
			_ = os.Chmod(file, 0o755) // as a careless restore leaves it
		}
		s.signal(syscall.SIGKILL)
		s.start()
	}
}

func TestTextStaysText(t *testing.T) {
	t.Parallel()
	carrier := &sim.Carrier{}
	modem, device := simtest.Modem(t, carrier)
	s := newSite(t, listenSNPP+"access.dial = ['1415']\n"+modemAt(device), pigeon("snpp://"+simtest.Listen(t, carrier.SNPP))).start()
	const forged = "\r250 forged\x1b[2J\u2028"
	mail, snpp := s.call("smtp").play(greeted, "MAIL FROM:<a\" level=ERROR"+forged+"> = 250"), s.call("snpp").play(greeted)
	for _, reply := range []string{
		mail.say("RCPT TO:<x" + forged + "@y" + forged + ">"), mail.say("VRFY x@" + forged), mail.say("RCPT TO:<pager-numeric@14155550100;H0D911.iddd.tpc.int>"),
		snpp.say("PAGE x\r\x1b[2J"), snpp.say("PAGE pager.1;H0@14155550100.iddd.tpc.int"),
	} {
		if !strings.HasPrefix(reply, "550") || strings.ContainsFunc(reply, func(r rune) bool { return r < ' ' || r > '~' }) {
			t.Errorf("the reply is %q", reply)
		}
	}
	s.expect("SEND", "pager.1"+tpc, "Content-Transfer-Encoding: quoted-printable\n\nx=0D=0ASEND=0D=0APAGE 9", "250")
	snpp.play("LOGI a\rb = 250", "PAGE 2 = 250", "SUBJ s\rPAGE 9 = 250", "MESS y\rSEND\rPAGE 9 = 250", "SEND = 250")
	for _, digits := range []string{"1;H0DT911", "1,,911", "+++ATH", "1\x1bATD911"} {
		s.expect("SEND", "pager-numeric@14155550100.iddd.tpc.int", digits, "550 5.6.0")
	}
	expectPages(t, carrier, "1 x SEND PAGE 9", "2 y SEND PAGE 9")
	if options := carrier.Pages()[1].Options; !slices.Equal(options, []string{"SUBJ s PAGE 9"}) || len(modem.Dials()) > 0 {
		t.Errorf("the options were %q, and it dialled %q", options, modem.Dials())
	}
	for line := range strings.Lines(s.log.String()) {
		if !strings.HasPrefix(line, "time=") || strings.ContainsAny(line, "\r\x1b\u2028") {
			t.Errorf("the log has %q", line)
		}
	}
}

func TestAPatternThatCanNeverMatchIsAMistake(t *testing.T) {
	t.Parallel()
	s := newSite(t, userTable(t, "ward", wardPassword)+"recipients = '*@pager.example.com'", pigeon("modem"))
	if out, code := run(t, "", binary(t), "check", "--config", s.config); code != 78 || !strings.Contains(out, "pattern for CARRIER-PINs") {
		t.Errorf("it exited %d: %s", code, out)
	}
}
