package e2e

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// typeInto puts the focus in a field, and types.
func (b browser) typeInto(selector, keys string) {
	b.t.Helper()
	b.until(fmt.Sprintf(`(e => { e?.focus(); return e && e == document.activeElement })(document.querySelector(%q))`, selector))
	b.do(chromedp.KeyEvent(keys))
}

// pressEnter sends the key as a keyboard does. chromedp sends its character apart, where no script can prevent it.
func (b browser) pressEnter() {
	b.t.Helper()
	key := input.DispatchKeyEventParams{Type: "keyDown", Key: "Enter", Code: "Enter", Text: "\r", WindowsVirtualKeyCode: 13}
	_, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, key)
	if err != nil {
		b.t.Fatal(err)
	}
}

// holds waits for a field to have a value.
func (b browser) holds(selector, value string) {
	b.t.Helper()
	b.until(fmt.Sprintf(`document.querySelector(%q)?.value === %q`, selector, value))
}

// offers waits for a picker's list to be open with some number of names.
func (b browser) offers(id string, count int) {
	b.t.Helper()
	b.until(fmt.Sprintf(`(e => e.role == "combobox" && e.ariaExpanded == "true" &&
		document.querySelectorAll("#" + e.getAttribute("aria-controls") + "[role=listbox] > [role=option]").length == %d)(document.getElementById(%q))`, count, id))
}

// hasOnScreen waits for an element to be wholly visible with no scrolling.
func (b browser) hasOnScreen(selector string) {
	b.t.Helper()
	b.until(fmt.Sprintf(`(r => r && r.height > 0 && r.top >= 0 && r.bottom <= innerHeight)(document.querySelector(%q)?.getBoundingClientRect())`, selector))
}

func TestOnDutyAndThePickerOnAPhone(t *testing.T) {
	t.Parallel()
	s, carrier, v := staffSite(t, "", 300)
	b := openBrowser(t)
	b.do(chromedp.EmulateViewport(360, 700))
	const fitsAPhone = `document.documentElement.scrollWidth <= 360`
	step := func(name string, path string, steps func(b browser)) {
		t.Run(name, func(t *testing.T) {
			b := browser{t, b.ctx}
			b.do(chromedp.Navigate(v.base + path))
			steps(b)
			b.until(fitsAPhone)
		})
	}

	step("the screen is short, and a tap finds a person", "/duty", func(b browser) {
		b.until(`document.documentElement.scrollHeight < 1400`)
		b.typeInto("#q", "priya nair")
		b.offers("q", 1)
		time.Sleep(350 * time.Millisecond) // a name cannot be clicked before it can have been read
		b.do(chromedp.Click("#q-offers-0"))
		b.sees("#post-pnair", "Priya Nair")
		b.hasOnScreen(`a[href="/send?to=pnair"]`)
	})

	step("the keyboard picks several", "/silences", func(b browser) {
		b.typeInto("#people", "NAIR")
		b.offers("people", 2)
		b.do(chromedp.KeyEvent(kb.Escape))
		b.until(`people.ariaExpanded == "false" && people.value == "NAIR"`)
		b.do(chromedp.KeyEvent(kb.ArrowDown))
		b.offers("people", 2)
		b.do(chromedp.KeyEvent(kb.ArrowDown + kb.ArrowDown))
		b.sees(`#people-offers-1[aria-selected=true]`, "Priya Nair")
		b.until(`people.getAttribute("aria-activedescendant") == "people-offers-1" && document.activeElement == people`)
		b.pressEnter()
		b.do(chromedp.KeyEvent("anil muller"))
		b.offers("people", 1)
		b.sees("#people-offers", "Dana Müller")
		b.do(chromedp.KeyEvent(kb.ArrowDown + kb.Tab))
		b.holds("#people", "pnair, anil, dana, ")
		b.sees("#people-picked", "Dana Müller")

		b.typeInto("#people", "oncall")
		b.sees("#people-offers", "Now: Dana Müller")
		b.do(chromedp.KeyEvent(", dana l"))
		b.sees("#people-offers-0", "Dana <i>Lee</i>")
		b.do(chromedp.KeyEvent(", smith"))
		b.sees(".picker [role=status]", "20 of 300")
		b.do(chromedp.KeyEvent(kb.Tab)) // with no name marked, it picks none
		b.holds("#people", "pnair, anil, dana, oncall, dana l, smith")
	})

	step("a gap is filled from the week", "/duty/clinic", func(b browser) {
		b.sees("#gaps", "2 gaps")
		b.press(".unstaffed .steps a")
		b.until(`document.activeElement.id == "to"`)
		b.do(chromedp.KeyEvent("Anil Nair" + kb.Enter))
		b.sees("#changed", "Anil Nair covers for clinic")
		b.hasOnScreen("#changed")
		b.do(chromedp.Navigate(v.base + "/duty/clinic"))
		b.sees("#gaps", "1 gap ")
	})
	s.expect("SEND", "clinic", "Subject: x", "250")
	expectPages(t, carrier, "2 monitor: x")

	step("a list that opens under a click picks nobody", "/overrides", func(b browser) {
		b.run(`new MutationObserver(() => document.getElementById("to-offers-0")?.click()).observe(document.getElementById("to-offers"), {childList: true})`)
		b.typeInto("#to", "priya")
		b.offers("to", 1)
		b.holds("#to", "priya")
	})

	step("a second click cannot end the order that moves under it", "/overrides?changed=1", func(b browser) {
		b.isNow(`(button => {
			for (const name of ["none", ""]) { // this starts the pause again, however long the screen took
				button.style.animationName = name;
				getComputedStyle(button).animationName;
			}
			return getComputedStyle(button).pointerEvents == "none";
		})(document.getElementById("end-overrides-1"))`)
		b.until(`getComputedStyle(document.getElementById("end-overrides-1")).pointerEvents == "auto"`)
	})

	b.allowScripts(false)
	step("without JavaScript a choice is asked for, and an error keeps the form", "/overrides", func(b browser) {
		b.typeInto("#lost", "nair"+kb.Tab+"icu"+kb.Tab+"dropped"+kb.Enter)
		b.sees("#swap legend", "Who is meant by “nair”?")
		b.hasOnScreen("#swap legend")
		b.until(`document.activeElement.type == "radio"`)
		b.do(chromedp.KeyEvent(kb.ArrowDown + kb.Enter))
		b.sees("#swap [role=alert]", "icu is a group")
		b.hasOnScreen("#swap [role=alert]")
		b.holds("#lost", "pnair")
		b.holds("#swap [name=reason]", "dropped")
		b.until(`(spare.value = "", true)`)
		b.typeInto("#spare", "pigeon-9"+kb.Enter)
		b.sees("#changed", "pigeon-9 is the spare for Priya Nair")
		b.do(chromedp.Reload())
		b.until(`document.querySelectorAll(".orders li").length == 2`)
	})
}
