package e2e

import (
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestAWebhookGoesThroughAProxy(t *testing.T) {
	t.Parallel()
	login := base64.StdEncoding.EncodeToString([]byte("ward:s3cret-of-the-proxy"))
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		given := r.Header.Get("Proxy-Authorization")
		isAllowed := given == "Basic "+login && r.RequestURI == "http://LOCALHOST:1/send" && strings.Contains(string(body), "allowed")
		if !isAllowed {
			http.Error(w, "denied to "+given, http.StatusProxyAuthRequired)
		}
	}))
	t.Cleanup(proxy.Close)
	// Go takes no proxy for "localhost", but does for it in capitals. So nothing leaves loopback, even if the proxy is ignored.
	s := newSite(t, "pagers = 'pagers.csv'\n"+webhookTo("plain", "http://LOCALHOST:1/send")+webhookTo("secure", "https://LOCALHOST:1/send"),
		"name,via", "plain,webhook:plain", "secure,webhook:secure")
	s.writePagers("all,plain-1 secure-1")
	proxyURL := fmt.Sprint("http://ward:s3cret-of-the-proxy@", proxy.Listener.Addr())
	s.cmd = exec.Command(binary(t), "serve", "--trace", "--config", s.config)
	s.cmd.Env = append(os.Environ(), "HTTP_PROXY="+proxyURL, "HTTPS_PROXY="+proxyURL, "NO_PROXY=", "no_proxy=")
	s.log = background(t, s.cmd)
	s.address.Store(new(await(t, s.log, `msg=listening smtp=(\S+)\n`)))

	s.expect("SEND", "plain-1", "allowed", "250")
	s.expect("SEND", "plain-1", "refused", "451", "HTTP 407", "denied to Basic ***")
	s.expect("SEND", "secure-1", "allowed", "451", "the proxy "+proxy.Listener.Addr().String()+" answers HTTP 407")
	expectWords(t, s.log.String()+s.command("status", 0), "!s3cret", "!"+login[:12])
}
