package e2e

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"
)

// The steps share a site and a browser. All but the last run with JavaScript off.
func TestRetryAndCancelInABrowser(t *testing.T) {
	w := startTimelineWard(t, "")
	b := openBrowser(t)
	b.allowScripts(false)
	open := func(path string) { b.do(chromedp.Navigate(w.web.base + path)) }
	// pressAgain presses a button whose form has been posted already. That is what the second half of a double click does.
	pressAgain := func(selector string) {
		t.Helper()
		w.web.expect("POST "+b.text(fmt.Sprintf(`document.querySelector(%q).form.getAttribute("action")`, selector)), 303)
		b.press(selector)
	}
	hasNoNotice := func() { b.isNow(`!document.querySelector("#notice")`) }

	// "Retry now", on a page that a colleague has just cancelled.
	w.post("omar", "no longer needed")
	open("/pages/1")
	b.sees("#retry", "Retry now")
	w.command("queue cancel 1", 0)
	b.press("#retry")
	b.sees("#notice", "Your Retry sent nothing")
	b.sees("#verdict", "cancelled by the command line")
	w.web.expect("GET /api/v1/pages/2", 404)

	// A double click on Cancel.
	w.post("omar", "cancel me")
	open("/pages/2")
	pressAgain("#cancel")
	b.sees("#verdict", "Not sent, and it will not be")
	hasNoNotice()

	// A PIN that is corrected while the screen is open, and then a double click on Retry.
	w.post("sam", "pump 3")
	w.awaitState(3, "failed")
	open("/pages/3")
	b.sees("#retry-to", "Sam García (pigeon-405)")
	w.correct("pigeon-405", "pigeon-5")
	b.press("#retry")
	b.sees("#notice", "another pager")
	b.sees("#retry-to", "Sam García (pigeon-5)")
	pressAgain("#retry")
	b.sees("h1", "Page 4")
	hasNoNotice()
	expectPages(t, w.carrier, "5 pump 3")

	// Cancel, on a page that has gone meanwhile.
	w.post("omar", "too late")
	open("/pages/5")
	w.correct("dove-8", "pigeon-8")
	w.command("queue retry 5", 0)
	w.awaitState(5, "sent")
	b.press("#cancel")
	b.sees("#notice", "too late")
	w.correct("", "")

	// Some pages of a message, and then the rest of it.
	w.post("night", "bay 7")
	w.awaitState(6, "sent")
	open("/messages/6")
	b.sees("#verdict", "Sent to 1 of 3; 2 not sent yet")
	b.press("#cancel-some")
	b.sees("#page-7", "Noor Haddad")
	b.do(chromedp.Click("#cancel-7"))
	b.press("#cancel-ticked")
	b.sees("h1", "Cancelled 1 of 1")
	open("/messages/6")
	b.sees("#verdict", "Sent to 1 of 3; 1 not sent yet; 1 not sent")
	pressAgain("#cancel-message")
	b.sees("#verdict", "Sent to 1 of 3; 2 not sent")
	hasNoNotice()

	// A double click on "Retry now", whose first half has been refused by the carrier before the second comes.
	w.post("omar", "refused at once")
	w.correct("dove-8", "pigeon-404")
	open("/pages/9")
	w.web.expect("POST /pages/9/retry?if_state=waiting", 303)
	w.awaitState(9, "failed")
	b.press("#retry")
	b.sees("#verdict", "511")
	hasNoNotice()
	w.correct("", "")

	// With scripts, a colleague's cancel takes "Retry now" away, and leaves no button in its place.
	b.allowScripts(true)
	w.post("omar", "watched")
	open("/pages/10")
	b.sees("#retry", "Retry now")
	w.command("queue cancel 10", 0)
	b.sees("#verdict", "cancelled by the command line")
	b.isNow(`!document.querySelector("#retry").checkVisibility()`)
	b.press("#after-all summary")
	b.press("#retry")
	b.sees("h1", "Page 11")
}
