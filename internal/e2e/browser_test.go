package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// A browser is a headless Chromium.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func openBrowser(t *testing.T, more ...chromedp.ExecAllocatorOption) browser {
	t.Helper()
	simtest.Need(t, "chromium", "chromium", "--version")
	path, _ := exec.LookPath("chromium")
	options := []chromedp.ExecAllocatorOption{chromedp.ExecPath(path), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun, chromedp.WSURLReadTimeout(simtest.Patience)}
	for _, name := range []string{"disable-quic", "disable-background-networking", "disable-component-update", "disable-sync", "disable-dev-shm-usage"} {
		options = append(options, chromedp.Flag(name, true))
	}
	options = append(options, chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium will not start as root otherwise
	}
	ctx, stop := context.WithTimeout(context.WithoutCancel(t.Context()), 3*simtest.Patience)
	ctx, quit := chromedp.NewExecAllocator(ctx, append(options, more...)...)
	ctx, closeTab := chromedp.NewContext(ctx)
	for _, cleanup := range []func(){stop, quit, closeTab} {
		t.Cleanup(cleanup)
	}
	return browser{t, ctx}
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// until waits for an expression to be true, across any loading of a page.
func (b browser) until(expression string) {
	b.t.Helper()
	eventually(b.t, expression, func() bool {
		time.Sleep(50 * time.Millisecond)
		done, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool](`document.readyState == "complete" && Boolean(`+expression+`)`))
		return done
	})
}

func (b browser) sees(selector, words string) {
	b.t.Helper()
	b.until(fmt.Sprintf(`document.querySelector(%q)?.innerText.includes(%q)`, selector, words))
}

// press uses a link or a button by the keyboard.
func (b browser) press(selector string) {
	b.t.Helper()
	b.until(fmt.Sprintf(`(e => { e?.focus(); return e && e == document.activeElement })(document.querySelector(%q))`, selector))
	b.do(chromedp.KeyEvent(kb.Enter))
}

func TestTheConsoleInABrowser(t *testing.T) {
	s, carrier, v := consoleSite(t, "")
	b := openBrowser(t)
	b.do(chromedp.Navigate(v.base))
	b.sees("main", "No pages yet")
	const subject = "<script>document.title='run'</script>"
	s.expect("MAIL", "lee", "Subject: "+subject, "250")
	b.sees(".pages", subject) // with no reload
	b.until(`document.title.startsWith("Overview") && document.scripts.length == 1`)

	b.press(`nav a[href="/send"]`)
	b.until(`document.activeElement.id == "to"`)
	b.do(chromedp.KeyEvent("dana" + kb.Tab + "Come to bay 7"))
	b.sees(".lcd", "Come to bay 7")
	b.sees(".measure", "13 of 240")
	b.press("#send")
	b.sees("h1", "The carrier took the page")
	b.sees(".pages", "211 Page sent")
	b.press(`a[href="/pages/2"]`)
	b.sees(".trace", "<STX>1<CR>Come to bay 7<CR><ETX>")

	carrier.Misbehave(sim.Defer, 1)
	s.expect("SEND", "dana", "Subject: Pump 3 tripped", "451")
	b.do(chromedp.Navigate(v.base + "/pages?state=failed"))
	b.press(`a[href="/pages/3"]`)
	b.sees(".attempt", "512 Cannot reach")
	b.press("#retry")
	b.sees("h1", "Page 4 sent")
	expectPages(t, carrier, "2 monitor: "+subject, "1 Come to bay 7", "1 monitor: Pump 3 tripped")

	b.do(chromedp.EmulateViewport(360, 700))
	for _, path := range []string{"/", "/pages", "/pages/2", "/send", "/preview", "/duty"} {
		b.do(chromedp.Navigate(v.base + path))
		b.until(`document.documentElement.scrollWidth <= 360 && performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin))`)
	}
	b.do(chromedp.Navigate(v.base))
	s.signal(9)
	b.until(`!document.getElementById("stale").hidden`)
}
