package config

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io/fs"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/internal/setting"
)

// readTLS reads the [tls] table, whose certificate all the doors use.
func (c *Config) readTLS(s *section, dir string) {
	var cert, key string
	settings := &tls.Config{MinVersion: tls.VersionTLS12}
	one(s, "cert", &cert, pathWithin(dir))
	one(s, "key", &key, pathWithin(dir))
	one(s, "min_version", &settings.MinVersion, setting.TLSVersion)
	if cert == "" || key == "" {
		if len(s.keys) > 0 {
			s.report.Mistake(s.at, "[tls] needs both cert and key")
		}
		return
	}
	s.report.NoteFile(cert)
	s.report.NoteFile(key)
	pair, err := tls.LoadX509KeyPair(cert, key)
	if err != nil {
		s.mistake("cert", explainKeyPair(err))
		return
	}
	leaf, err := x509.ParseCertificate(pair.Certificate[0])
	if err == nil && time.Now().After(leaf.NotAfter) {
		s.report.Warn(s.where("cert"), "tls.cert: it expired on "+leaf.NotAfter.Format(time.DateOnly)+"; renew it, and run \"pagergw reload\"")
	}
	settings.CipherSuites = setting.CipherSuites(settings.MinVersion)
	settings.Certificates = []tls.Certificate{pair}
	c.Access.TLS = settings
}

// explainKeyPair words the failure to load a certificate with its key.
func explainKeyPair(err error) string {
	if errors.As(err, new(*fs.PathError)) {
		return advice.Explain(err).Error()
	}
	return strings.TrimPrefix(err.Error(), "tls: ") + "; cert must be a certificate in PEM form, and key its private key, with no passphrase"
}

// readTLSListen returns a door's listen_tls addresses, on which TLS starts at once.
func readTLSListen(s *section, hasTLS bool) []string {
	var addresses []string
	many(s, "listen_tls", &addresses, listenAddress)
	if addresses != nil && !hasTLS {
		s.mistake("listen_tls", "needs a [tls] table with cert and key")
	}
	return addresses
}
