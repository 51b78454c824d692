package httpcall

import (
	"context"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
)

// checkTunnel names the proxy that refuses a tunnel. net/http would give only the proxy's own words, which may echo its login.
func checkTunnel(_ context.Context, proxy *url.URL, _ *http.Request, reply *http.Response) error {
	if reply.StatusCode == http.StatusOK {
		return nil
	}
	return fmt.Errorf("the proxy %s answers HTTP %d %s (see $HTTPS_PROXY and $NO_PROXY)", proxy.Host, reply.StatusCode, http.StatusText(reply.StatusCode))
}

// ProxySecrets returns the login that goes to a server's proxy, in each form that a reply might echo. It is nil if there is none.
func ProxySecrets(server *url.URL) []string {
	proxy, err := http.ProxyFromEnvironment(&http.Request{URL: server})
	if err != nil || proxy == nil || proxy.User == nil {
		return nil
	}
	password, _ := proxy.User.Password()
	return []string{password, base64.StdEncoding.EncodeToString([]byte(proxy.User.Username() + ":" + password))}
}
