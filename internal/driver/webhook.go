package driver

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/webhook"
	"github.com/pagergw/pagergw/paging"
)

// webhookDriver makes the HTTP request that a [[webhook]] table describes.
func webhookDriver() Driver {
	return Driver{
		Schemes: []string{"webhook"},
		Forms:   []string{"webhook:NAME"},
		Columns: []string{"tls_ca", "tls_min_version"},
		Parse:   parseWebhook,
	}
}

func parseWebhook(row Row, site Site) Endpoint {
	name := strings.ToLower(row.Rest)
	hook, isDefined := site.Webhooks[name]
	switch {
	case name == "" || strings.ContainsAny(name, ":/@?"): // it may be a URL, with a secret in it
		row.Mistake("via", "write webhook:NAME, and put the URL in a [[webhook]] of that name in pagergw.toml")
	case !isDefined:
		remedy := cmp.Or(setting.Suggest(name, slices.Sorted(maps.Keys(site.Webhooks))), "; add one to pagergw.toml")
		row.Mistake("via", fmt.Sprintf("no [[webhook]] is named %q%s", name, remedy))
	}
	if hook == nil {
		return Endpoint{}
	}
	checkWebhookRow(row, hook)
	settings := readTLS(row)
	route := webhook.NewRoute(hook, row.Login, row.Password, settings)
	return Endpoint{
		Via: "webhook:" + name, Linger: networkLinger, Probe: networkProbe, ListedOnly: true, NeedsText: true, CarriesLink: hook.CarriesLink(),
		Open: func(ctx context.Context, _ paging.Line) (paging.Call, error) {
			call, err := route.Open(ctx)
			return call, explainTLS(err, settings)
		},
	}
}

func checkWebhookRow(row Row, hook *webhook.Hook) {
	if hook.HasLogin() && (row.Login != "" || row.Password != "") {
		row.Mistake("login", "the webhook has an Authorization header or a login in its URL already; keep only one")
	}
	if strings.Contains(row.Login, ":") {
		row.Mistake("login", "it cannot have a colon; the password goes in its own column")
	}
	if row.TwoWay {
		row.Warn("two_way: a webhook carries no answers, so this route is one-way")
	}
	if hook.IsExposed() {
		row.Warn("via: the webhook's url is http://, which sends pages and any secret unencrypted; use https:// if the service has it")
	}
}
