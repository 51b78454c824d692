package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/pagergw/pagergw/internal/sim"
)

// fillSendForm opens a new form, and types in it.
func (b browser) fillSendForm(base, to, text string) {
	b.t.Helper()
	b.do(chromedp.Navigate(base + "/send"))
	b.until(`document.activeElement.id == "to"`)
	b.do(chromedp.KeyEvent(to))
	b.until(`(e => { e.focus(); return e == document.activeElement })(document.getElementById("text"))`)
	b.do(chromedp.KeyEvent(text))
}

func (b browser) goBackToForm(text string) {
	b.t.Helper()
	b.run(`history.back()`)
	b.until(fmt.Sprintf(`document.getElementById("text")?.value == %q && document.getElementById("to").value`, text))
}

// inView is an expression for whether all of an element is on the screen.
func inView(selector string) string {
	return fmt.Sprintf(`(r => r && r.top >= 0 && r.bottom <= innerHeight)(document.querySelector(%q)?.getBoundingClientRect())`, selector)
}

func TestSendInABrowser(t *testing.T) {
	s, carrier, v := sendSite(t)
	b := openBrowser(t)
	b.do(chromedp.EmulateViewport(360, 640))

	b.fillSendForm(v.base, "dnaa", "Come")
	b.sees("#cautions", `did you mean "dana"?`)
	b.press("#send")
	b.until(inView("#objection"))

	b.fillSendForm(v.base, "Priya Nair", "Come")
	b.sees("#preview", "For Priya Nair (long-3)")
	b.sees(".lcd", "Come")
	b.press("#send")
	b.sees(".outcome.good", "Priya Nair")
	b.do(chromedp.Reload())
	b.goBackToForm("Come")
	b.sees(".lcd", "Come")
	b.press("#send")
	b.sees("#repeat", "Nobody was paged again")

	b.goBackToForm("Come")
	b.until(`(e => { e.focus(); return e == document.activeElement })(document.getElementById("text"))`)
	b.do(chromedp.KeyEvent(kb.End + " now"))
	b.press("#send")
	b.sees(".pages", "Come now")
	b.press("#again")
	b.sees(".lcd", "Come now")
	b.press("#send")
	b.until(`document.querySelector(".outcome.good") && !document.getElementById("repeat")`)

	// Back, to page the same again on purpose.
	b.goBackToForm("Come now")
	token := b.text(`document.querySelector("[name=form]").value`)
	b.press("#page-again")
	b.until(`!document.getElementById("was-sent")`)
	b.press("#send")
	b.sees(".outcome.good", "Priya Nair")
	expectPages(t, carrier, "3 Come", "3 Come now", "3 Come now", "3 Come now")

	// A bookmark of a form that was sent opens a new one.
	_, _ = chromedp.Call(b.ctx, page.Navigate, page.NavigateParams{URL: v.base + "/send?form=" + token}) // the screen may replace itself first
	b.until(fmt.Sprintf(`location.pathname == "/send" && !location.href.includes(%q) && !document.getElementById("text").value`, token))

	b.allowScripts(false)
	b.fillSendForm(v.base, "dnaa", "Come")
	b.press("#send")
	b.sees("#objection", `did you mean "dana"?`)
	b.until(inView("#objection"))

	// The second click drops the first request, which is waiting for the carrier.
	carrier.Misbehave(sim.Hang, sim.Always)
	b.fillSendForm(v.base, "lee", "Twice")
	b.run(`document.querySelector("[name=keep]").click()`)
	b.doubleClick("#send", func() bool { return strings.Count(s.log.String(), "page accepted") == 5 })
	b.sees("#repeat", "Nobody was paged again")
	b.goBackToForm("Twice")
	b.press("#send")
	b.sees("#repeat", "Nobody was paged again")
	s.expectPagesOnRecord("5")
}

// doubleClick clicks a button with the mouse, and again once the first click has had an effect.
func (b browser) doubleClick(selector string, hadEffect func() bool) {
	b.t.Helper()
	middle, err := chromedp.Run(b.ctx, chromedp.Evaluate[[2]float64](fmt.Sprintf(
		`(e => { e.scrollIntoView({block: "center"}); const r = e.getBoundingClientRect(); return [r.x + r.width/2, r.y + r.height/2] })(document.querySelector(%q))`, selector)))
	if err != nil {
		b.t.Fatal(err)
	}
	b.do(chromedp.MouseClickXY(middle[0], middle[1]))
	eventually(b.t, "the first click's effect", hadEffect)
	b.do(chromedp.MouseClickXY(middle[0], middle[1]))
}
