// Package pagergw holds the carrier list that is built into the gateway.
package pagergw

import _ "embed" // for the list

//go:embed carriers.csv
var carriers string

// Carriers returns the built-in carriers.csv.
func Carriers() string { return carriers }
