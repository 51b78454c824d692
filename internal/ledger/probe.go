package ledger

import "github.com/pagergw/pagergw/paging"

// ProbeNews says that a probed route, or one of its modems, has gone down or come back.
type ProbeNews struct {
	Carrier paging.Carrier
	Route   string
	// Modem is set if the news is of one modem among the route's several.
	Modem  paging.Line
	IsDown bool
	// Why is the last error.
	Why string
}
