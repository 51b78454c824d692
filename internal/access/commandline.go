package access

import (
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

// AccountHeader is where a command tells the gateway whose it is, escaped as in a query. Only the control socket heeds it.
const AccountHeader = "Pagergw-Account"

// CommandLine names the operator of a command, like "the command line (ann)". The account is "" if it is not known.
func CommandLine(account string) string {
	const longest = 64
	// A semicolon would end the name where a page's reason is read back.
	account = text.Cut(text.Fold(strings.ReplaceAll(account, ";", " ")), longest)
	if account == "" {
		return "the command line"
	}
	return "the command line (" + account + ")"
}
