package e2e

import (
	"syscall"
	"testing"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

const (
	// looksReady is true while the overview says "Ready", or has anything in its green.
	looksReady = `(document.body.innerText.includes("Ready") || [...document.querySelectorAll(".good, .badge")].some((e) => getComputedStyle(e).color == "rgb(31, 107, 69)"))`
	// passAnHour moves the wall clock alone, as a laptop's sleep does.
	passAnHour = `(real => { Date.now = () => real() + 3600e3 })(Date.now)`
	// hangRequests leaves only the clock to tell that a screen is old.
	hangRequests = `window.fetch = () => { window.isHung = true; return new Promise(() => {}) }`
)

func (b browser) run(script string) {
	b.t.Helper()
	b.text("{" + script + `}; ""`)
}

func (b browser) text(expression string) string {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](expression))
	if err != nil {
		b.t.Fatal(err)
	}
	return value
}

// isNow checks an expression once, where waiting would hide a screen that is wrong for a moment.
func (b browser) isNow(expression string) {
	b.t.Helper()
	if b.text("String(Boolean("+expression+"))") != "true" {
		b.t.Fatalf("not true: %s\n%s", expression, b.text("document.body.innerText"))
	}
}

func (b browser) setWindow(state cdpbrowser.WindowState) {
	b.t.Helper()
	window, err := chromedp.Call(b.ctx, cdpbrowser.GetWindowForTarget, cdpbrowser.GetWindowForTargetParams{})
	if err == nil {
		_, err = chromedp.Call(b.ctx, cdpbrowser.SetWindowBounds, cdpbrowser.SetWindowBoundsParams{WindowID: window.WindowID, Bounds: &cdpbrowser.Bounds{WindowState: state}})
	}
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b browser) allowScripts(isAllowed bool) {
	b.t.Helper()
	if _, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: !isAllowed}); err != nil {
		b.t.Fatal(err)
	}
}

func TestAScreenKeepsUp(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	s := newSite(t, "pagers = 'pagers.csv'\n"+withConsole, pigeon("tap://"+simtest.Listen(t, (&sim.Carrier{}).TAP)), "dove,,tap://"+freeAddress(t))
	writeFile(t, s.dir, "pagers.csv", wardPagers)
	v := s.start().visitor()

	t.Run("selected text stops nothing, and lasts", func(t *testing.T) {
		b := browser{t, b.ctx}
		v.expect(`POST /api/v1/pages {"to": "dana", "text": "Call 555-0142", "ack": "1h", "wait": true}`, 200)
		b.do(chromedp.Navigate(v.base))
		b.until(looksReady)
		b.run(`document.querySelector("#ack-1").focus(); getSelection().selectAllChildren(document.querySelector(".pages .text span"))`)
		v.expect(`POST /api/v1/pages {"to": "dove-1", "text": "Stuck", "ack": "1h"}`, 202)
		b.sees("#verdict", "Pages are not getting through")
		b.sees("#acks", "Stuck")
		b.isNow(`getSelection().toString().includes("Call 555-0142") && document.activeElement.id == "ack-1"`)
	})
	t.Run("a button that has just moved takes no click", func(t *testing.T) {
		b := browser{t, b.ctx}
		b.run(`document.addEventListener("refreshed", () => {
			const button = document.querySelector("#ack-3");
			if (button) window.atFirstSight ??= getComputedStyle(button).pointerEvents;
		})`)
		v.expect(`POST /api/v1/pages {"to": "lee", "text": "Newer", "ack": "1h"}`, 202)
		b.until(`window.atFirstSight == "none" && getComputedStyle(document.querySelector("#ack-3")).pointerEvents == "auto"`)
	})
	t.Run("the pending list and History", func(t *testing.T) {
		b := browser{t, b.ctx}
		b.do(chromedp.Navigate(v.base + "/pages?state=pending"))
		b.sees("#live", "Stuck")
		v.await("POST /api/v1/pages/2/cancel", 200)
		b.until(`!document.querySelector("#live").innerText.includes("Stuck")`)
		b.do(chromedp.Navigate(v.base + "/pages?q=boiler"))
		v.expect(`POST /api/v1/pages {"to": "lee", "text": "The boiler is out"}`, 202)
		b.sees("#live", "The boiler is out")
	})
	t.Run("a refused form is no outage", func(t *testing.T) {
		b := browser{t, b.ctx}
		b.do(chromedp.Navigate(v.base + "/actions?since=never"))
		b.run(`document.addEventListener("refreshed", () => { window.isRefreshed = true })`)
		b.until(`window.isRefreshed && document.querySelector("#stale").hidden`)
	})
	t.Run("a failed reload, and its cure", func(t *testing.T) {
		b := browser{t, b.ctx}
		b.do(chromedp.Navigate(v.base + "/duty"))
		s.spoilPagers()
		b.sees("#notices", "did not reload")
		b.press("#notices summary")
		made := b.text(`document.querySelector("#made time").dateTime`)
		b.until(`document.querySelector("#made time").dateTime != "` + made + `"`)
		b.sees("#notices details[open]", "pagers.csv:2")

		b.do(chromedp.Navigate(v.base + "/preview")) // it has no live region
		b.sees("#notices", "did not reload")
		writeFile(t, s.dir, "pagers.csv", wardPagers)
		s.reconfigure()
		b.until(`document.querySelector("#notices").innerText == ""`)
		b.sees("#age", "s old")
	})
}

func TestAnOldScreenNeverLooksFresh(t *testing.T) {
	b := openBrowser(t)
	s, _, v := consoleSite(t, "")
	s.addHistory(10, "n")
	b.useScheme("light")
	b.do(chromedp.EmulateViewport(360, 640))
	open := func(t *testing.T) browser {
		b := browser{t, b.ctx}
		b.do(chromedp.Navigate(v.base))
		b.until(looksReady)
		return b
	}

	t.Run("a laptop wakes", func(t *testing.T) {
		b := open(t)
		b.run(hangRequests)
		b.until(`window.isHung`)
		b.run(passAnHour)
		b.sees("#stale", "What you see is 60 min old")
		b.isNow("!" + looksReady)
	})
	t.Run("a hidden tab is shown", func(t *testing.T) {
		b := open(t)
		b.setWindow(cdpbrowser.WindowStateMinimized)
		b.until(`document.hidden`)
		b.run(passAnHour + `; document.addEventListener("visibilitychange", () => { window.atFirstSight = ` + looksReady + ` })`)
		b.setWindow(cdpbrowser.WindowStateNormal)
		b.until(`window.atFirstSight === false`)
		b.until(looksReady)
	})
	t.Run("it comes out of the back-forward cache", func(t *testing.T) {
		b := open(t)
		// Chromium keeps few screens that forbid storing, but other browsers do, and then send this event.
		b.isNow(`(` + passAnHour + `, dispatchEvent(new PageTransitionEvent("pageshow", { persisted: true })), !` + looksReady + `)`)
		b.until(looksReady)
	})
	t.Run("JavaScript is off", func(t *testing.T) {
		b.allowScripts(false)
		defer b.allowScripts(true)
		b := open(t)
		b.sees(".dateline", "as of")
		b.isNow(`!document.body.innerText.includes("over a minute old")`)
		b.run(`document.getAnimations().forEach((a) => a.currentTime = 61e3)`)
		b.sees("body", "This screen is over a minute old")
		b.isNow("!" + looksReady)
	})
	t.Run("the gateway hangs, and comes back", func(t *testing.T) {
		b := open(t)
		b.run(`const timeout = AbortSignal.timeout; AbortSignal.timeout = () => timeout.call(AbortSignal, window.isPatient ? 8000 : 200)`)
		_ = s.cmd.Process.Signal(syscall.SIGSTOP)
		defer func() { _ = s.cmd.Process.Signal(syscall.SIGCONT) }()
		b.sees("#stale", "The gateway is not answering")
		b.run(`window.isPatient = true`)
		_ = s.cmd.Process.Signal(syscall.SIGCONT)
		b.until(looksReady + ` && document.querySelector("#stale").hidden`)
	})
	t.Run("the gateway dies while a phone is scrolled down", func(t *testing.T) {
		b := open(t)
		b.run(`scrollTo(0, 1e6)`)
		s.signal(syscall.SIGKILL)
		b.sees("#stale", "The gateway is not answering")
		b.sees("#verdict", "It is not known")
		b.isNow(`scrollY > 300 && document.elementFromPoint(180, 10).closest("#stale") && !` + looksReady)
	})
}

func TestAScreenLeftOpenUsesUpNoTriesOfALogin(t *testing.T) {
	before, after := userTable(t, "boss", "old"), userTable(t, "boss", "new")
	s, _, v := consoleSite(t, before)
	stamp := await(t, stringer(v.as("boss", "old").expect("GET /", 200)), `data-stamp="(\w+)"`)
	script := v.with("Pagergw-Stamp", stamp)
	script.as("boss", "old").expect("GET /frame", 200)
	s.reconfigure(before, after)
	for range 30 {
		script.as("boss", "old").expect("GET /", 403, "the password or the login has changed")
	}
	script.as("boss", "new").expect("GET /", 403) // no password is tried, so a stamp is no way round the throttle

	stamp = await(t, stringer(v.as("boss", "new").expect("GET /", 200)), `data-stamp="(\w+)"`)
	for range 5 {
		v.with("Pagergw-Stamp", stamp).as("boss", "wrong").expect("GET /", 403)
	}
	v.as("boss", "new").expect("GET /", 429)
}
