package e2e

import (
	"flag"
	"syscall"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/pagergw/pagergw/internal/sim"
)

var screenshots = flag.String("screenshots", "", "write pictures of the console to this `folder`")

// TestScreenshots draws every screen over a made-up day, as SCREEN-DEVICE-SCHEME.png. The README's picture is console.png.
func TestScreenshots(t *testing.T) {
	if *screenshots == "" {
		t.Skip("needs -screenshots")
	}
	h := startHospital(t, 1200)
	t.Run("readme", func(t *testing.T) {
		b := openBrowser(t)
		b.useScheme("light")
		b.do(chromedp.EmulateViewport(1180, 897), chromedp.Navigate(h.web.base))
		b.photograph("console")
	})
	t.Run("ordinary", func(t *testing.T) {
		b := openBrowser(t)
		for name, path := range everyScreen() {
			b.do(chromedp.Navigate(h.web.base + path))
			b.photographEveryWay(name)
		}
	})
	t.Run("actions", func(t *testing.T) { photographActions(t, h) })
	t.Run("link", photographLink)
	t.Run("crowded", func(t *testing.T) {
		h.crowd()
		b := openBrowser(t)
		for _, name := range []string{"acks", "heartbeats", "silences", "duty", "overview"} {
			b.do(chromedp.Navigate(h.web.base + everyScreen()[name]))
			b.photographEveryWay(name + "-crowded")
		}
		b.press("#acks li button")
		b.sees("h1", "Acknowledged")
		b.photographEveryWay("acknowledged")
		b.do(chromedp.Navigate(h.web.base))
		h.signal(syscall.SIGKILL)
		b.sees("#stale", "not answering")
		b.photographEveryWay("overview-stale")
	})
}

// photographActions takes the screens that are seen only while something is being done, or after it.
func photographActions(t *testing.T, h hospital) {
	b := openBrowser(t)
	b.fillSendForm(h.web.base, "tomas", "Order 88 is ready")
	b.press("#send")
	b.sees(".outcome.bad", "Tomás")
	b.photographEveryWay("sent-failed")

	b.fillSendForm(h.web.base, "dnaa", "Come to bay 7")
	b.press("#send")
	b.sees("#objection", "dana")
	b.photographEveryWay("send-refused")

	b.do(chromedp.Navigate(h.web.base + "/send"))
	b.until(`document.activeElement.id == "to"`)
	b.do(chromedp.KeyEvent("intensive"))
	b.sees(".offers", "Lee Okafor")
	b.do(chromedp.KeyEvent(kb.ArrowDown))
	b.photographEveryWay("picker")

	h.carrier.Misbehave(sim.Defer, sim.Always)
	h.web.expect(`POST /api/v1/pages {"to": ["lee", "sam"], "text": "Handover is in room 4"}`, 202)
	h.web.await("GET /pages?state=pending", 200, "512")
	b.do(chromedp.Navigate(h.web.base + "/pages?state=pending"))
	b.photographEveryWay("pending")
	b.press("#cancel-some")
	b.sees("h1", "Cancel pages")
	b.photographEveryWay("cancel")
	b.press("#cancel-ticked")
	b.sees("h1", "Cancelled")
	h.carrier.Misbehave(sim.Defer, 0)
	b.photographEveryWay("cancelled")
	b.do(chromedp.Navigate(h.web.base + "/actions"))
	b.photographEveryWay("activity")

	b.do(chromedp.Navigate(h.web.base + "/pages/243"))
	b.press("#retry")
	b.sees("#details", "Retried by")
	h.drain()
	b.do(chromedp.Navigate(h.web.base + "/messages/243"))
	b.photographEveryWay("message-retried")
}

// photographLink takes what a link to acknowledge leads to.
func photographLink(t *testing.T) {
	relay := new(mailRelay).start(t)
	s, _ := mailtoSite(t, relay.address, withLinks)
	s.start().expect("MAIL", "resident", potassium, "250")
	path, _ := linkIn(t, relay.await(1)[0].text)
	b := openBrowser(t)
	b.do(chromedp.Navigate(s.visitor().base + path))
	b.photographEveryWay("link")
	b.press("#acknowledge")
	b.sees("h1", "Acknowledged")
	b.photographEveryWay("link-used")
	b.do(chromedp.Navigate(s.visitor().base + "/ack/cut-short"))
	b.photographEveryWay("link-broken")
}

func (b browser) useScheme(scheme string) {
	b.t.Helper()
	media := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, media); err != nil {
		b.t.Fatal(err)
	}
}

// photographEveryWay takes the present screen, or the top of a very long one, on each device, in each scheme.
func (b browser) photographEveryWay(name string) {
	b.t.Helper()
	const tallest = 2400
	for device, width := range map[string]int64{"desktop": 1180, "phone": 390} {
		for _, scheme := range []string{"light", "dark"} {
			b.useScheme(scheme)
			b.do(chromedp.EmulateViewport(width, 600))
			height, err := chromedp.Run(b.ctx, chromedp.Evaluate[int64](`document.documentElement.scrollHeight`))
			if err != nil {
				b.t.Fatal(err)
			}
			b.do(chromedp.EmulateViewport(width, min(height, tallest)))
			b.photograph(name + "-" + device + "-" + scheme)
		}
	}
}

func (b browser) photograph(name string) {
	b.t.Helper()
	picture, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
	if err != nil {
		b.t.Fatal(err)
	}
	writeFile(b.t, *screenshots, name+".png", string(picture))
}
