package config

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"

	"github.com/pagergw/pagergw/internal/send"
	"github.com/pagergw/pagergw/internal/setting"
)

// These are Microsoft 365's.
const (
	microsoftTokenURL = "https://login.microsoftonline.com/%s/oauth2/v2.0/token"
	microsoftScope    = "https://outlook.office365.com/.default"
)

// readOAuth reads [smtp.oauth].
func readOAuth(s *section, dir string) *send.Tokens {
	client := send.Client{Scope: microsoftScope}
	var ofTenant *url.URL
	one(s, "tenant", &ofTenant, tenantTokenURL)
	one(s, "token_url", &client.TokenURL, tokenURL)
	one(s, "client_id", &client.ID, setting.Word)
	one(s, "client_secret", &client.Secret, func(value string) (string, error) { return setting.Secret(value, dir) })
	one(s, "scope", &client.Scope, func(value string) (string, error) { return value, nil })
	client.TokenURL = cmp.Or(client.TokenURL, ofTenant)
	if (s.keys["tenant"] == nil) == (s.keys["token_url"] == nil) {
		s.mistake("tenant", "give either this, for Microsoft 365, or token_url")
	}
	for _, key := range []string{"client_id", "client_secret"} {
		if s.keys[key] == nil {
			s.mistake(key, "is needed; it is in the application's registration")
		}
	}
	return send.NewTokens(client)
}

func tenantTokenURL(s string) (*url.URL, error) {
	tenant, err := domainName(s) // a GUID has the shape of a host name too
	if err != nil {
		return nil, fmt.Errorf(`%q is neither a tenant's ID nor a domain such as "example.onmicrosoft.com"`, s)
	}
	return url.Parse(fmt.Sprintf(microsoftTokenURL, tenant))
}

// tokenURL's errors do not quote the URL, in case it has a secret in it.
func tokenURL(s string) (*url.URL, error) {
	u, err := url.Parse(s)
	switch {
	case err != nil || u.Hostname() == "" || u.User != nil:
		return nil, errors.New(`it is not like "https://HOST/PATH"`)
	case u.Scheme == "https", u.Scheme == "http" && setting.IsLoopback(u.Hostname()):
		return u, nil
	}
	return nil, errors.New("it must start with https://, since the secret is sent there")
}
