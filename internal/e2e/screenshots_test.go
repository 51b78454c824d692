package e2e

import (
	"flag"
	"syscall"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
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
		b.do(chromedp.EmulateViewport(1180, 866), chromedp.Navigate(h.web.base))
		b.photograph("console")
	})
	for name, path := range everyScreen() {
		t.Run(name, func(t *testing.T) {
			b := openBrowser(t)
			b.do(chromedp.Navigate(h.web.base + path))
			b.photographEveryWay(name)
		})
	}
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
		b.do(chromedp.Navigate(h.web.base + "/ack/cut-short"))
		b.photographEveryWay("link")
		b.do(chromedp.Navigate(h.web.base))
		h.signal(syscall.SIGKILL)
		b.sees("#stale", "not answering")
		b.photographEveryWay("overview-stale")
	})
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
