package e2e

import (
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// This file has screens that are left open while the site changes under them.

func TestAScreenFollowsTheSite(t *testing.T) {
	b := openBrowser(t)
	s, _, v := consoleSite(t, "[[heartbeat]]\nname = 'nagios'\nwithin = '1h'\nto = 'dana'\n")

	t.Run("a filled Send form, through a handover", func(t *testing.T) {
		b := browser{t, b.ctx}
		b.do(chromedp.Navigate(v.base + "/send?to=dana&text=Come"))
		b.sees("#preview", "For dana")
		v.expect(`POST /api/v1/overrides {"name": "dana", "to": "lee", "for": "1h"}`, 201)
		b.sees("#to-picked", "Now: lee")
		b.sees("#preview", "For lee")
		b.isNow(`to.value == "dana" && text.value == "Come" && to.ariaExpanded == "false"`)
	})
	t.Run("the tabs, through a reload", func(t *testing.T) {
		b := browser{t, b.ctx}
		b.do(chromedp.Navigate(v.base + "/duty"))
		b.until(`document.querySelector('nav a[href="/heartbeats"]')`)
		s.reconfigure("[[heartbeat]]\nname = 'nagios'\nwithin = '1h'\nto = 'dana'\n", "")
		b.until(`!document.querySelector('nav a[href="/heartbeats"]')`)
		b.sees("nav [aria-current]", "On duty")
	})
	t.Run("a failed reload gives one piece of advice", func(t *testing.T) {
		v := v
		v.t = t
		s.spoilPagers()
		v.await("GET /", 200, "did not reload", "!Changed, and not loaded")
	})
}

func TestScreensThroughAnOutageOfTheDatabase(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	server := simtest.StartPostgres(t)
	s := sharedSite(t, "gw", server.NewDatabase(), withConsole, pigeon("tap://"+simtest.Listen(t, (&sim.Carrier{}).TAP)))
	v := s.start().visitor()
	v.await("GET /readyz", 200)
	b.do(chromedp.Navigate(v.base + "/duty"))

	server.Crash()
	b.sees("#notices", "The gateway cannot take pages")
	b.do(chromedp.Navigate(v.base + "/send"))
	b.sees("#notices", "The gateway cannot take pages")
	b.do(chromedp.Navigate(v.base + "/pages"))
	b.sees("#problem", "cannot be used just now")

	server.Start()
	b.sees("h1", "History")
	b.sees("#age", "Live")
	b.until(`document.querySelector("#notices").innerText == ""`)
}
