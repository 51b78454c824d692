package driver

import (
	"cmp"
	"crypto/x509"
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/refit"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Table lists the kinds of route that carriers.csv may use.
type Table []Driver

// Builtin returns the gateway's drivers.
func Builtin() Table {
	return Table{
		tapDriver(),
		snppDriver(),
		wctpDriver(),
		webhookDriver(),
		mailtoDriver(),
	}
}

// defaultVia stands in for an empty via cell.
const defaultVia = "modem"

// mostCalls is the highest max_calls. It is far more than a carrier is likely to allow.
const mostCalls = 32

// Columns returns the columns of all the drivers, each once.
func (t Table) Columns() []string {
	var columns []string
	for _, d := range t {
		for _, column := range d.Columns {
			if !slices.Contains(columns, column) {
				columns = append(columns, column)
			}
		}
	}
	return columns
}

// Parse reads the columns that routes have in common, and hands the row to the
// driver that its via selects. If that adds a mistake to the row's report, the route must not be used.
func (t Table) Parse(row Row, site Site) Route {
	row.Via = cmp.Or(row.Cells["via"], defaultVia)
	scheme, rest, _ := strings.Cut(row.Via, ":")
	row.Scheme, row.Rest = strings.ToLower(scheme), rest
	selected := slices.IndexFunc(t, func(d Driver) bool { return slices.Contains(d.Schemes, row.Scheme) })
	if selected < 0 {
		row.Mistake("via", t.describeUnknownVia(row.Via))
	}

	route := Route{MaxChars: directory.DefaultMaxChars}
	setting.Cell(row.Row, "max_chars", &route.MaxChars, setting.Between(10, 10000))
	setting.Cell(row.Row, "max_per_call", &route.MaxPerCall, setting.Between(0, 100000))
	setting.Cell(row.Row, "avoid", &route.Avoid, refit.ParseAvoid)
	row.readCommonColumns()
	for i, d := range t {
		if i == selected {
			route.Endpoint = d.Parse(row, site)
		} else if d.CheckColumns != nil {
			d.CheckColumns(row)
		}
	}
	readProbe(row, &route)
	route.MaxCalls, route.idPrefix, route.login = row.MaxCalls, row.IDPrefix, row.Login
	route.Secrets = append(slices.Clone(route.Secrets), row.Password)
	return route
}

func (r *Row) readCommonColumns() {
	r.MaxCalls = 1
	setting.Cell(r.Row, "max_calls", &r.MaxCalls, setting.Between(1, mostCalls))
	setting.Cell(r.Row, "id_prefix", &r.IDPrefix, setting.Word)
	setting.Cell(r.Row, "login", &r.Login, setting.Word)
	r.Report.NoteSecret(r.Cells["password"], r.Dir)
	setting.Cell(r.Row, "password", &r.Password, func(s string) (string, error) { return setting.Secret(s, r.Dir) })
	setting.Cell(r.Row, "two_way", &r.TwoWay, setting.YesOrNo)
	setting.Cell(r.Row, "tls_ca", &r.Roots, func(path string) (*x509.CertPool, error) { return r.Report.ReadRoots(setting.Resolve(r.Dir, path)) })
}

// describeUnknownVia returns the message for a via that no driver has.
func (t Table) describeUnknownVia(via string) string {
	if strings.Contains(via, "@") || strings.HasPrefix(strings.ToLower(via), "http") {
		via, _, _ = strings.Cut(via, ":") // the rest may hold a password, or a webhook's key
	}
	var forms []string
	for _, d := range t {
		forms = append(forms, d.Forms...)
	}
	if len(forms) < 2 {
		return fmt.Sprintf("%q is not like %s", via, strings.Join(forms, ""))
	}
	last := len(forms) - 1
	return fmt.Sprintf("%q is none of %s and %s", via, strings.Join(forms[:last], ", "), forms[last])
}
