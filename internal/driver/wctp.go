package driver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/wctp"
)

// wctpPath is where carriers usually serve WCTP.
const wctpPath = "/wctp"

// wctpDriver reaches a WCTP server, by HTTPS or HTTP.
func wctpDriver() Driver {
	return Driver{
		Schemes: []string{"wctp+https", "wctp+http"},
		Forms:   []string{"wctp+https://HOST/PATH"},
		Columns: []string{"tls_ca", "tls_min_version", "two_way", "wctp_form", "wctp_version"},
		Parse:   parseWCTP,
	}
}

func parseWCTP(row Row, site Site) Endpoint {
	u, err := wctpURL(row)
	if err != nil {
		row.Mistake("via", err.Error())
		return Endpoint{}
	}
	checkPasswordHasLogin(row)
	via := row.Scheme + "://" + u.Host + cmp.Or(u.EscapedPath(), wctpPath)
	account := wctp.Config{
		URL: strings.TrimPrefix(via, "wctp+"), TLS: readTLS(row),
		Sender: cmp.Or(row.Login, "pagergw@"+site.Hostname), Password: row.Password, Enterprise: row.Password != "",
	}
	setting.Cell(row.Row, "wctp_form", &account.Enterprise, isEnterpriseForm)
	setting.Cell(row.Row, "wctp_version", &account.Version, wctpVersion)
	if row.TwoWay && account.Enterprise {
		row.Warn("two_way: by WCTP, answers come only in the transient form, so this route is one-way; see wctp_form")
	}
	if row.Scheme == "wctp+http" && !setting.IsLoopback(u.Hostname()) {
		row.Warn("via: wctp+http sends pages and any password unencrypted; use wctp+https if the carrier has it")
	}
	return Endpoint{
		Via: via, Linger: networkLinger, Probe: networkProbe, TwoWay: row.TwoWay && !account.Enterprise,
		Open: func(ctx context.Context, _ paging.Line) (paging.Call, error) {
			call, err := wctp.Open(ctx, account)
			return call, explainTLS(err, account.TLS)
		},
	}
}

// wctpURL parses the row's via, and puts its host in lower case.
func wctpURL(row Row) (*url.URL, error) {
	if strings.ContainsAny(row.Via, "@?") {
		return nil, errors.New("a login and password go in their own columns, and a query nowhere")
	}
	u, err := url.Parse(row.Via)
	if err != nil || u.Hostname() == "" {
		return nil, fmt.Errorf("%q is not like %s://HOST/PATH", row.Via, row.Scheme)
	}
	if u.Port() != "" {
		if err := checkPort(u.Port()); err != nil {
			return nil, err
		}
	}
	u.Host = strings.ToLower(u.Host)
	return u, nil
}

func wctpVersion(s string) (wctp.Version, error) { return wctp.ParseVersion(setting.DottedVersion(s)) }

// isEnterpriseForm parses the wctp_form column.
func isEnterpriseForm(s string) (bool, error) {
	switch strings.ToLower(s) {
	case "enterprise":
		return true, nil
	case "transient":
		return false, nil
	}
	return false, fmt.Errorf(`%q is neither "transient" nor "enterprise"`, s)
}
