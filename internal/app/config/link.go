package config

import (
	"errors"
	"net/url"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
)

// readPublicURL reads the key of [http] that turns on the links to acknowledge. listen must have been read.
func (c *Config) readPublicURL(s *section) {
	var base *url.URL
	one(s, "public_url", &base, publicURL)
	if base == nil {
		return
	}
	c.PublicURL = strings.TrimRight(base.String(), "/")
	if c.HTTPListen == nil && c.SharedQueue == "" {
		s.mistake("public_url", "nothing would answer its links; set http.listen too")
	}
	if base.Scheme == "http" && !setting.IsLoopback(base.Hostname()) {
		s.report.Warn(s.where("public_url"), "http.public_url: without https://, anybody on the way can read a link and use it")
	}
}

func publicURL(s string) (*url.URL, error) {
	u, err := url.Parse(s)
	isWeb := err == nil && (u.Scheme == "https" || u.Scheme == "http") && u.Hostname() != ""
	if !isWeb || u.User != nil || strings.ContainsAny(s, "?# ") || !isASCII(s) {
		return nil, errors.New(`it is not like "https://pager.example.com", with no login or query`)
	}
	return u, nil
}

// warnOfEmptyLinks needs the webhooks and [http] to have been read.
func (c *Config) warnOfEmptyLinks(root *section) {
	for name, hook := range c.webhooks {
		if hook != nil && hook.CarriesLink() && c.PublicURL == "" {
			root.report.Warn(root.where("webhook"), "the webhook "+name+" has {ack_link}, which is empty until http.public_url is set")
		}
	}
}
