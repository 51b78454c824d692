package message

import (
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/paging"
)

// ParsePriority reads a priority's name, in any letter case.
func ParsePriority(name string) (paging.Priority, error) {
	switch strings.ToLower(name) {
	case "high":
		return paging.High, nil
	case "normal":
		return paging.Normal, nil
	case "low":
		return paging.Low, nil
	}
	return paging.Normal, fmt.Errorf(`%q is none of "high", "normal" and "low"`, name)
}
