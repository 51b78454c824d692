package advice

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"strings"
	"time"
)

func explainTLS(err error) (explanation, bool) {
	notTLS, isNotTLS := errors.AsType[tls.RecordHeaderError](err)
	if isNotTLS {
		return explanation{notTLS, "the server does not speak TLS on this port", "check the port, and whether it takes TLS"}, true
	}
	failure, isOfCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	if !isOfCertificate {
		return explanation{}, false
	}
	e := explanation{of: failure}
	misnamed, isMisnamed := errors.AsType[x509.HostnameError](failure)
	invalid, isInvalid := errors.AsType[x509.CertificateInvalidError](failure)
	switch {
	case errors.As(failure, new(x509.UnknownAuthorityError)):
		e.what = "the server's certificate is from an unknown authority" // only the caller knows where authorities are named
	case isMisnamed:
		e.what, e.remedy = "the server's certificate is not for "+misnamed.Host, remedyForName(misnamed.Certificate)
	case isInvalid && invalid.Reason == x509.Expired:
		from, until := invalid.Cert.NotBefore.Format(time.DateOnly), invalid.Cert.NotAfter.Format(time.DateOnly)
		e.what = "the server's certificate has expired or is not yet valid: it is for " + from + " to " + until
		e.remedy = "check this machine's clock, or have the certificate renewed"
	default:
		e.what = "the server's certificate cannot be used: " + strings.TrimPrefix(failure.Err.Error(), "x509: ")
	}
	return e, true
}

func remedyForName(certificate *x509.Certificate) string {
	if len(certificate.DNSNames) == 0 {
		return "ask for a certificate that lists this name"
	}
	return "connect by a name that it lists, such as " + strings.Map(printable, certificate.DNSNames[0])
}

// printable drops what could steer a terminal, since the server chose the text.
func printable(r rune) rune {
	if r <= ' ' || r > '~' {
		return -1
	}
	return r
}
