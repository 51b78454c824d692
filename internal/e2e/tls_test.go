package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http"
	"net/textproto"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const everyDoor = `
smtp.listen_tls = '127.0.0.1:0'
lmtp.listen = '127.0.0.1:0'
snpp.listen = '127.0.0.1:0'
snpp.listen_tls = '127.0.0.1:0'
tls.cert = 'cert.pem'
tls.key = 'key.pem'
pagers = 'pagers.csv'
`

// guardedSite starts a gateway with a certificate and every door.
func guardedSite(t *testing.T, settings string) (*site, *sim.Carrier) {
	t.Helper()
	t.Parallel()
	carrier := &sim.Carrier{}
	s := newSite(t, everyDoor+settings, pigeon("tap://"+simtest.Listen(t, carrier.TAP)))
	s.writePagers("icu,pigeon-1 pigeon-2", "boss,pigeon-9", "all,icu boss")
	s.certify()
	return s.start(), carrier
}

// certify writes a new self-signed certificate for 127.0.0.1, and any other addresses.
func (s *site) certify(others ...net.IP) {
	s.t.Helper()
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	form := &x509.Certificate{IPAddresses: append(others, net.IPv4(127, 0, 0, 1)), NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true}
	form.Subject.CommonName = "127.0.0.1"
	cert, err := x509.CreateCertificate(rand.Reader, form, form, key.Public(), key)
	if err != nil {
		s.t.Fatal(err)
	}
	secret, _ := x509.MarshalPKCS8PrivateKey(key)
	writeFile(s.t, s.dir, "cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})))
	writeFile(s.t, s.dir, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret})))
}

func (s *site) certFile() string { return filepath.Join(s.dir, "cert.pem") }

// trust is a client's side of TLS, for the certificate now in the site's files.
func (s *site) trust() *tls.Config {
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(logFile(s.certFile()).String()))
	return &tls.Config{RootCAs: roots, ServerName: "127.0.0.1"}
}

func (s *site) door(name string) string { return await(s.t, s.log, `msg=listening `+name+`=(\S+)\n`) }

// reconfigure makes replacements in the config, and waits for the gateway to have read it.
func (s *site) reconfigure(oldNew ...string) {
	s.t.Helper()
	writeFile(s.t, s.dir, "pagergw.toml", strings.NewReplacer(oldNew...).Replace(logFile(s.config).String()))
	before := strings.Count(s.log.String(), "reloaded")
	_ = s.cmd.Process.Signal(syscall.SIGHUP)
	eventually(s.t, "a reload", func() bool { return strings.Count(s.log.String(), "reloaded") > before })
}

// A caller is a client of any door, whose greeting is yet to be read.
type caller struct {
	*client
	site *site
}

func (s *site) call(door string) caller {
	s.t.Helper()
	conn, err := net.Dial("tcp", s.door(door))
	if err != nil {
		s.t.Fatal(err)
	}
	_ = conn.SetDeadline(time.Now().Add(3 * simtest.Patience))
	c := caller{&client{text: textproto.NewConn(conn)}, s}
	c.conn, _ = conn.(*net.TCPConn)
	s.t.Cleanup(c.close)
	if strings.HasSuffix(door, "s") {
		c.secure()
	}
	return c
}

func (c caller) secure() caller {
	c.text = textproto.NewConn(tls.Client(c.conn, c.site.trust()))
	return c
}

// play takes steps like "NOOP = 250": what to send, if anything, and the start of the reply.
func (c caller) play(steps ...string) caller {
	c.site.t.Helper()
	for _, step := range steps {
		command, want, _ := strings.Cut(step, " = ")
		if command != "" {
			_ = c.text.PrintfLine("%s", command)
		}
		if got := c.reply(); !strings.HasPrefix(got, want) {
			c.site.t.Fatalf("%.80q: got %q, want %q", command, got, want)
		}
	}
	return c
}

const greeted = " = 220"

// startTLS goes from the greeting to a TLS session.
func (c caller) startTLS() caller {
	c.site.t.Helper()
	return c.play(greeted, "STARTTLS = 220").secure()
}

func TestSTARTTLSForgetsWhatCameBefore(t *testing.T) {
	s, carrier := guardedSite(t, "")
	c := s.call("smtp").play(greeted, "EHLO a = 250", "MAIL FROM:<> = 250", "RCPT TO:<9> = 250", "STARTTLS\r\nMAIL FROM:<>\r\nRCPT TO:<8> = 220").secure()
	c.play("HELP = 214", "DATA = 503", "RCPT TO:<7> = 503", "MAIL FROM:<> = 250", "DATA = 503", "RCPT TO:<1> = 250", "DATA = 354", "x\r\n. = 250", "STARTTLS = 503")
	if offer := c.say("EHLO a"); strings.Contains(offer, "STARTTLS") {
		t.Error(offer)
	}
	s.call("smtp").play(greeted, plainLogin("any", "thing")+" = 235", "STARTTLS = 503")
	s.call("smtps").play(greeted, "STARTTLS = 503")
	s.drain()
	expectPages(t, carrier, "1 x")
}

func TestASendOverTLS(t *testing.T) {
	s, carrier := guardedSite(t, "")
	mail := func(c caller) caller {
		c.play("SEND FROM:<> = 250", "RCPT TO:<1> = 250", "DATA = 354").finish("x")
		return c
	}
	snpp := func() caller {
		c := s.call("snpps").play(greeted, "PAGE 1 = 250", "MESS x = 250")
		_ = c.text.PrintfLine("SEND")
		return c
	}
	doors := []func() caller{
		func() caller { return mail(s.call("smtp").startTLS()) }, func() caller { return mail(s.call("smtps").play(greeted)) }, snpp,
	}
	carrier.Misbehave(sim.SlowPrompt, sim.Always)
	id := 0
	for _, send := range doors {
		for _, sayGoodbye := range []bool{false, true} {
			c := send()
			id++
			await(t, s.log, fmt.Sprintf(`page accepted" id=%d `, id))
			_ = c.conn.SetLinger(0)
			if sayGoodbye {
				_ = c.text.Close()
			}
			c.close()
			await(t, s.log, fmt.Sprintf(`page cancelled" id=%d .*the sender left`, id))
		}
	}
	send := exec.Command(binary(t), "send", "--server", s.smtp(), "--require-tls", "--tls-ca", s.certFile(), "1", "x")
	background(t, send)
	await(t, s.log, `page accepted" id=7 `)
	_ = send.Process.Signal(os.Interrupt)
	await(t, s.log, `page cancelled" id=7 .*the sender left`)

	s.signal(syscall.SIGKILL) // rather than wait for the stalled call
	carrier.Misbehave(sim.SlowPrompt, 0)
	s.start()
	for _, send := range doors {
		send().play(" = 250", "QUIT = 221")
		c := send()
		_ = c.conn.CloseWrite()
		c.play(" = 250")
	}
	expectPages(t, carrier, "1 x", "1 x", "1 x", "1 x", "1 x", "1 x")
}

func (s *site) handshake(door string, settings *tls.Config) error {
	conn, err := tls.Dial("tcp", s.door(door), settings)
	if err == nil {
		_ = conn.Close()
	}
	return err
}

func TestACertificateIsReloaded(t *testing.T) {
	s, _ := guardedSite(t, "")
	old, open := s.trust(), s.call("smtps").play(greeted)
	s.certify()
	s.reconfigure()
	writeFile(t, s.dir, "key.pem", "half written")
	s.reconfigure()
	await(t, s.log, "the old config stays")
	for _, door := range []string{"smtps", "snpps"} {
		if withOld, withNew := s.handshake(door, old), s.handshake(door, s.trust()); withOld == nil || withNew != nil {
			t.Errorf("%s: with the old certificate %v, with the new %v", door, withOld, withNew)
		}
	}
	s.call("smtp").startTLS().play("NOOP = 250")
	open.play("NOOP = 250")
}

func TestTLS10IsOptIn(t *testing.T) {
	s, _ := guardedSite(t, "# here")
	old := s.trust()
	old.MinVersion, old.MaxVersion = tls.VersionTLS10, tls.VersionTLS10
	weak := s.trust()
	weak.MaxVersion, weak.CipherSuites = tls.VersionTLS12, []uint16{tls.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA256}
	for _, optedIn := range []bool{false, true} {
		for _, door := range []string{"smtps", "snpps"} {
			if version, cipher := s.handshake(door, old), s.handshake(door, weak); (version == nil) != optedIn || (cipher == nil) != optedIn {
				t.Errorf("%s, opted in %v: %v; %v", door, optedIn, version, cipher)
			}
		}
		s.reconfigure("# here", "tls.min_version = '1.0'")
	}
	await(t, s.log, "TLS failed.*tls.min_version")
}

func TestPeersLogInOverTLS(t *testing.T) {
	simtest.Need(t, "swaks", "swaks", "--version")
	simtest.Need(t, "libnet-ssleay-perl", "perl", "-MNet::SSLeay", "-e", "1")
	simtest.Need(t, "curl", "curl", "--version")
	simtest.Need(t, "python3", "python3", "-c", "import smtplib, ssl")
	s, carrier := guardedSite(t, nobodyTrusted+userTable(t, "ward", wardPassword))
	mustRun(t, "", "swaks", "--server", s.smtp(), "--tls", "--helo", "test", "--from", "ups@example.com", "--to", "1@pager.example.com",
		"--auth", "LOGIN", "--auth-user", "ward", "--auth-password", wardPassword, "--header", "Subject: swaks", "--body", "x")
	for pin, url := range []string{"smtp://" + s.smtp(), "smtps://" + s.door("smtps")} {
		s.drain()
		mustRun(t, "curl\n", "curl", "-sS", "--noproxy", "*", "--ssl-reqd", "--cacert", s.certFile(), "-u", "ward:"+wardPassword, url, "--mail-rcpt", fmt.Sprint(pin+2), "-T", "-")
	}
	s.drain()
	mustRun(t, `
import smtplib, ssl, sys
c = smtplib.SMTP(*sys.argv[1].split(":"), local_hostname="test")
trust = ssl.create_default_context(cafile=sys.argv[2])
trust.verify_flags &= ~ssl.VERIFY_X509_STRICT
c.starttls(context=trust)
c.login("ward", sys.argv[3])
c.sendmail("", "4", "smtplib")
`, "python3", "-", s.smtp(), s.certFile(), wardPassword)
	mustRun(t, "", "env", "PAGERGW_PASSWORD="+wardPassword, binary(t), "send", "--server", s.smtp(), "--tls-ca", s.certFile(), "--user", "ward", "4", "send")
	expectPages(t, carrier, "1 ups: swaks; x", "2 curl", "3 curl", "4 smtplib", "4 send")
}

func TestAlertmanagerWithVerifiedSTARTTLS(t *testing.T) {
	simtest.Need(t, "prometheus-alertmanager", "prometheus-alertmanager", "--version")
	s, carrier := guardedSite(t, nobodyTrusted+userTable(t, "ward", wardPassword))
	config := writeFile(t, s.dir, "alertmanager.yml", fmt.Sprintf(`
route: {receiver: pager, group_wait: 0s}
receivers:
- name: pager
  email_configs:
  - {to: "%s", from: am@example.com, smarthost: "%s", auth_username: ward, auth_password: "%s", tls_config: {ca_file: "%s"}}
`, alphaAddress, s.smtp(), wardPassword, s.certFile()))
	web := freeAddress(t)
	background(t, exec.Command("prometheus-alertmanager", "--config.file="+config, "--storage.path="+s.dir,
		"--web.listen-address="+web, "--cluster.listen-address="))
	eventually(t, "Alertmanager to take the alert", func() bool {
		response, err := http.Post("http://"+web+"/api/v2/alerts", "application/json", strings.NewReader(`[{"labels": {"alertname": "NodeDown"}}]`))
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
	expectFacts(t, carrier, "FIRING", "NodeDown")
}
