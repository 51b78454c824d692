package e2e

import (
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
)

// overflowing is a script that names what reaches beyond either side of the window.
const overflowing = `(() => {
	const width = document.documentElement.clientWidth;
	const isOut = (e) => e.checkVisibility() && (e.getBoundingClientRect().right > width + 1 || e.getBoundingClientRect().left < -1);
	const tabs = [...document.querySelectorAll(".bar nav a")].filter(isOut);
	const others = document.documentElement.scrollWidth > width ? [document.body, ...[...document.querySelectorAll("body *")].filter(isOut)] : [];
	return [...tabs, ...others].slice(0, 6).map((e) => e.outerHTML.slice(0, 90)).join("\n");
})()`

func (b browser) useTextSize(pixels int64) {
	b.t.Helper()
	sizes := page.SetFontSizesParams{FontSizes: &page.FontSizes{Standard: pixels, Fixed: pixels}}
	if _, err := chromedp.Call(b.ctx, page.SetFontSizes, sizes); err != nil {
		b.t.Fatal(err)
	}
}

func TestEveryScreenFitsOnABadNight(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	h := startHospital(t, 0)
	h.crowd()
	h.web.await("GET /", 200, "did not reload")

	t.Run("the overview is not crowded", func(t *testing.T) {
		b := browser{t, b.ctx}
		b.do(chromedp.EmulateViewport(1180, 866), chromedp.Navigate(h.web.base))
		b.sees("#verdict.warn", "somebody is needed")
		b.sees("#acks", "4 NOT acknowledged, and 8 waiting")
		b.sees("#acks", "For Priya Nair: Potassium")
		b.sees("#acks li small", ", Lee Okafor ") // her fallback
		b.sees("#standing", "Silences not shown here: 10")
		b.sees("#in-force", "4 covers")
		b.until(`document.querySelectorAll("#acks li").length == 3 && document.querySelector("#stopped").getBoundingClientRect().bottom < innerHeight`)
		b.press(`#acks a[href="/acks"]`)
		b.until(`document.querySelectorAll("#live .acks li").length == 12`)
		b.press(`nav a[href="/heartbeats"]`)
		b.sees("#live li:first-child", "stopped")
		b.sees("#live li:last-child", "nagios")
	})

	for _, textSize := range []int64{16, 32} {
		t.Run(fmt.Sprint("text of ", textSize, " px"), func(t *testing.T) {
			b := browser{t, b.ctx}
			b.useTextSize(textSize)
			for name, path := range everyScreen() {
				b.do(chromedp.Navigate(h.web.base + path))
				b.until(fmt.Sprintf(`parseFloat(getComputedStyle(document.body).fontSize) > %d * 0.9`, textSize))
				b.run(`document.querySelectorAll("details").forEach((d) => d.open = true)`)
				for _, width := range []int64{320, 768, 1280} {
					b.do(chromedp.EmulateViewport(width, 640))
					if out := b.text(overflowing); out != "" {
						t.Errorf("%s does not fit in %d px:\n%s", name, width, out)
					}
				}
			}
		})
	}
}

func TestEveryScreenSaysItsAgeAndZoneAndWarnsOfAFailedReload(t *testing.T) {
	t.Parallel()
	h := startHospital(t, 0)
	h.spoilPagers()
	h.web.await("GET /duty", 200, "did not reload")
	dateline := regexp.MustCompile(`as of <time datetime="[^"]+-0[56]:00">\w+ \d+ \w+ [\d:]{8}</time> America/Chicago \(C[SD]T\)`)
	for name, path := range everyScreen() {
		status, body := h.web.ask("GET " + path)
		if (status == http.StatusOK) == (name == "unknown") {
			t.Errorf("%s: status %d", name, status)
		}
		if !dateline.MatchString(body) || lacks(body, []string{"did not reload", "pagers.csv:2"}) {
			t.Errorf("%s:\n%s", name, body)
		}
	}
}

func TestUnknownAddressesAndWrongMethods(t *testing.T) {
	_, _, v := consoleSite(t, "")
	for _, path := range []string{"/nothing", "/pages/1/nothing", "/static/nothing.css", "/static/", "/apiary"} {
		v.expect("GET "+path, 404, "no screen at this address", `<nav aria-label="Main">`)
	}
	v.expect("GET /pages/1/retry", 405, "nothing was done", `<nav aria-label="Main">`)
	v.expect("POST /duty", 405, "takes GET or HEAD, and not POST", `<nav aria-label="Main">`)
	for _, path := range []string{"/api", "/api/", "/api/v2/pages", "/api/v1/nothing"} {
		v.expect("GET "+path, 404, `"error": "the API has no such address`)
	}
	v.expect("DELETE /api/v1/pages", 405, `"error": "this address takes GET or HEAD or POST, and not DELETE"`)
	response, err := v.client.Get(v.base + "/api/v1/acks/1234")
	if err != nil {
		t.Fatal(err)
	}
	_ = response.Body.Close()
	if response.StatusCode != http.StatusMethodNotAllowed || response.Header.Get("Allow") != "POST" || !strings.Contains(response.Header.Get("Content-Type"), "json") {
		t.Errorf("got %s with %v", response.Status, response.Header)
	}

	stranger := v.with("X-Forwarded-For", "192.0.2.1")
	stranger.expect("GET /nothing", 403, "!<nav")
	stranger.expect("GET /ack/", 404, "This link is incomplete", "!<nav")
}

func TestAUserSeesItsOwnTotalsAndNoLinkThatLeadsNowhere(t *testing.T) {
	s, _, boss := consoleSite(t, userTable(t, "lab", "pw")+"recipients = ['dana', 'gone']\n"+userTable(t, "viewer", "pw")+"recipients = []\n")
	lab, viewer := boss.as("lab", "pw"), boss.as("viewer", "pw")
	boss.expect(`POST /api/v1/pages {"to": "icu", "text": "private", "ack": "1h", "wait": true}`, 200)
	boss.expect(`POST /api/v1/pages {"to": "gone", "text": "private", "wait": true}`, 502)
	boss.expect(`POST /api/v1/overrides {"name": "lee", "to": "dana", "for": "1h"}`, 201)
	boss.expect(`POST /api/v1/silences {"subject": "db1", "for": "1h", "reason": "disks"}`, 201)
	lab.expect(`POST /api/v1/pages {"to": "dana", "text": "mine", "ack": "1h", "wait": true}`, 200)
	s.drain()

	boss.await("GET /", 200, "Sent</span><b>3<", "Not sent</span><b>1<", "2 waiting for acknowledgement")
	lab.expect("GET /", 200, "Sent</span><b>1<", "Not sent</span><b>0<", "1 waiting for acknowledgement", "only those sent as lab", "!private")
	lab.expect("GET /acks", 200, "mine", "!private")
	viewer.expect("GET /", 200, "Sent</span><b>0<", "!waiting for acknowledgement", `id="code"`, `!href="/send`)
	writeFile(t, s.dir, "pagers.csv", wardPagers+"new,pigeon-7,,\n")
	boss.await("GET /", 200, "Changed, and not loaded", "pagers.csv")
	lab.expect("GET /", 200, "!pagers.csv")
	for _, v := range []visitor{lab, viewer} {
		v.followEveryLink()
	}
}

// followEveryLink fails unless every screen that links lead to from the overview opens without a complaint.
func (v visitor) followEveryLink() {
	v.t.Helper()
	link := regexp.MustCompile(`<a [^>]*href="(/[^"#]*)`)
	foundOn := map[string]string{"/": "the start"}
	for queue := []string{"/"}; len(queue) > 0; queue = queue[1:] {
		path := queue[0]
		status, body := v.ask("GET " + path)
		isEmptyForm := strings.HasPrefix(path, "/overrides?") && !strings.Contains(body, `method="post"`)
		if status >= http.StatusBadRequest || isEmptyForm || strings.Contains(body, "may not page") {
			v.t.Errorf("for %s, the link to %s on %s leads nowhere (%d)", v.user, path, foundOn[path], status)
		}
		for _, match := range link.FindAllStringSubmatch(body, -1) {
			next := html.UnescapeString(match[1])
			if foundOn[next] == "" && len(foundOn) < 100 { // the weeks of a roster have no end
				foundOn[next] = path
				queue = append(queue, next)
			}
		}
	}
}
