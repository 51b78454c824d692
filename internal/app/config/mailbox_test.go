package config_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestMistakesInMailRoutes(t *testing.T) {
	const (
		relay  = "smtp.relay = '127.0.0.1'\n"
		ours   = relay + "domains = 'pager.example.com'\n"
		oauth  = relay + "smtp.relay_user = 'a@example.com'\nsmtp.oauth.client_id = 'id'\nsmtp.oauth.client_secret = 's3cret'\n"
		byMail = "mailto:{id}@beep.example"
	)
	for _, c := range []struct{ toml, via, row, want string }{
		{"", byMail, "", "carriers.csv:2: via: pages go by mail only through a relay"},
		{relay, "mailto:dana@example.org", "", "carriers.csv:2: via: \"mailto:dana@example.org\" is not like mailto:{id}@DOMAIN"},
		{relay, "mailto:page@{id}.example", "", "is not like mailto:{id}@DOMAIN"},
		{relay, "mailto:{id}@beep.example?subject={text}", "", "is not like mailto:{id}@DOMAIN"},
		{relay, "mailto:{id}", "", "is not like mailto:{id}@DOMAIN"},
		{ours, "mailto:{id}@PAGER.example.com", "", "would come back here"},
		{relay, "mailto:pager.{id}@1.tpc.int", "", "would come back here"},
		{"", "", "mailto:dana@example.org", "pagers.csv:2: to: mailto:dana@example.org: pages go by mail only through a relay"},
		{relay, "", "1,mailto:dana", "pagers.csv:2: fallback: mailto:dana: this is no mail address"},
		{relay, "", "mailto:", "this is no mail address"},
		{relay, "", "mailto:dana@example.org?cc=lee", "this is no mail address"},
		{relay, "", "mailto:josé@example.org", "no accents"},
		{ours, "", "mailto:dana@pager.example.com", "would come back here"},
		{relay, "", "dana@example.org", "write mailto:dana@example.org"},
		{relay, "", "mailto:dana@example.org,,numeric", "cannot be numeric"},
		{"smtp.relay = '127.0.0.1:2525'\n", byMail, "", "smtp.relay: this is the gateway's own address"},
		{ours + "smtp.from = 'dana@pager.example.com'\n", byMail, "", "smtp.from: mail to dana@pager.example.com is paged"},
		{relay + "smtp.envelope_from = 'x y'\n", "", "", "smtp.envelope_from: "},
		{oauth, "", "", "smtp.oauth.tenant: give either this"},
		{oauth + "smtp.oauth.tenant = 'a/b'\n", "", "", "neither a tenant's ID"},
		{oauth + "smtp.oauth.token_url = 'http://login.example/s3cret'\n", "", "", "must start with https://"},
		{oauth + "smtp.oauth.tenant = 'a.example'\nsmtp.relay_password = 's3cret'\n", "", "", "keep only one"},
		{relay + "smtp.oauth.tenant = 'a.example'\n", "", "", "needs relay_user"},
		{"http.public_url = 'https://pager.example.com'\n", "", "", "set http.listen too"},
		{"http.public_url = 'pager.example.com'\n", "", "", "http.public_url: it is not like"},
	} {
		carriers, row := oneCarrier, "1"
		if c.via != "" {
			carriers = "name,via\nbeep," + c.via
		}
		if c.row != "" {
			row = c.row
		}
		_, err := loadPeople(t, c.toml, carriers, "name,to,fallback,type\ndana,"+row)
		if got := fmt.Sprint(err); !strings.Contains(got, c.want) || strings.Contains(got, "s3cret") {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestAMailboxIsNoCarrierOfCarriersCSV(t *testing.T) {
	const relay, pagers = "smtp.relay = '127.0.0.1'\n", "name,to\ndana,mailto:Dana@example.org 7\nboth,dana MAILTO:dana@example.org"
	c := mustLoadPeople(t, relay, oneCarrier, pagers)
	if got := pagersOf(c, "both"); got != "mailto:Dana@example.org pigeon-7" {
		t.Errorf("got %s", got)
	}
	const oldCarriers = "name,via\nmailto,snpp://h"
	if got := pagersOf(mustLoadPeople(t, relay, oldCarriers, "name,to\ndana,7"), "dana"); got != "mailto-7" {
		t.Errorf("a carrier of that name: got %s", got)
	}
	_, err := loadPeople(t, relay, oldCarriers, pagers)
	if !strings.Contains(fmt.Sprint(err), "give that another name") {
		t.Errorf("both: got %v", err)
	}
}
