package audit

import (
	"cmp"
	"fmt"
	"strconv"
)

const (
	// DefaultLimit is how many rows a list has, unless more or fewer are asked for.
	DefaultLimit = 50
	// MaxLimit is the most that can be asked for at once.
	MaxLimit = 1000
)

// ParseLimit reads the parameter limit. It returns 0 if none was given.
func ParseLimit(s string) (int, error) {
	if s == "" {
		return 0, nil
	}
	limit, err := strconv.Atoi(s)
	if err != nil || limit < 1 || limit > MaxLimit {
		return 0, fmt.Errorf("limit must be from 1 to %d", MaxLimit)
	}
	return limit, nil
}

// EachRow visits every row of a list that is older than before, or the first limit of them unless that is 0.
// It reads a batch at a time, so neither memory nor any one read grows with the record. read's next is 0 after the last batch.
func EachRow[Row any, ID ~int64](before ID, limit int, read func(before ID, limit int) (rows []Row, next ID, err error), visit func(*Row) error) error {
	for {
		rows, next, err := read(before, cmp.Or(limit, MaxLimit))
		if err != nil {
			return err
		}
		for i := range rows {
			err = visit(&rows[i])
			if err != nil {
				return err
			}
		}
		if next == 0 || limit != 0 {
			return nil
		}
		before = next
	}
}
