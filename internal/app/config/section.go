package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
)

// A section reads one TOML table. Any key that the code does not ask for is reported as unknown.
type section struct {
	*node
	// prefix is the table's name and a dot, for messages.
	prefix string
	report *setting.Report
	// partial turns off the check for unknown keys in this section's tables.
	partial bool
}

// read hands a table to f, and then reports its unknown keys.
func (n *node) read(prefix string, r *setting.Report, f func(*section)) {
	s := &section{node: n, prefix: prefix, report: r}
	f(s)
	for _, key := range slices.Sorted(maps.Keys(n.keys)) {
		if !slices.Contains(s.known, key) {
			r.Mistake(n.keys[key].at, fmt.Sprintf("unknown key %q%s", prefix+key, adviseOnKey(key, s.known)))
		}
	}
}

// get returns a key's value, or nil, and marks the key as known.
func (s *section) get(key string) *node {
	s.known = append(s.known, key)
	return s.keys[key]
}

// where returns the place of a key, or else of its table.
func (s *section) where(key string) setting.Place {
	if n := s.keys[key]; n != nil {
		return n.at
	}
	return s.at
}

func (s *section) mistake(key, cause string) { s.report.Mistake(s.where(key), s.prefix+key+": "+cause) }

// table calls f with the table [key], if there is one.
func (s *section) table(key string, f func(*section)) {
	n := s.get(key)
	switch {
	case n == nil:
	case n.keys == nil:
		s.mistake(key, "must be a table, written ["+s.prefix+key+"]")
	case s.partial:
		f(&section{node: n, prefix: s.prefix + key + ".", report: s.report})
	default:
		n.read(s.prefix+key+".", s.report, f)
	}
}

// tables calls f with each table [[key]].
func (s *section) tables(key string, f func(*section)) {
	n := s.get(key)
	switch {
	case n == nil:
	case !n.array || slices.ContainsFunc(n.items, func(item *node) bool { return item.keys == nil }):
		s.mistake(key, "must be a list of tables, each written [["+s.prefix+key+"]]")
	default:
		for _, item := range n.items {
			item.read(s.prefix+key+".", s.report, f)
		}
	}
}

// one sets *into from a key's value, if the key is there.
func one[T any](s *section, key string, into *T, parse func(string) (T, error)) {
	n := s.get(key)
	if n == nil {
		return
	}
	value, ok := scalar(s, key, n, parse)
	if ok {
		*into = value
	}
}

// many is like one, for a key that takes a value or a list of them.
func many[T any](s *section, key string, into *[]T, parse func(string) (T, error)) {
	n := s.get(key)
	if n == nil {
		return
	}
	items := n.items
	if !n.array {
		items = []*node{n}
		parse = suggestingList(parse)
	}
	*into = nil
	for _, item := range items {
		value, ok := scalar(s, key, item, parse)
		if ok {
			*into = append(*into, value)
		}
	}
}

// nameIsTaken reports a second table with one name. kind is like "a modem".
func (s *section) nameIsTaken(kind, name string) {
	s.mistake("name", fmt.Sprintf("there is already %s named %q; give each its own name", kind, name))
}

// suggestingList returns a parser whose error, for several good values in one string, shows them as a list.
func suggestingList[T any](parse func(string) (T, error)) func(string) (T, error) {
	return func(text string) (T, error) {
		value, err := parse(text)
		parts := strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ';' || r == ' ' })
		if err == nil || len(parts) < 2 {
			return value, err
		}
		for i, part := range parts {
			_, partErr := parse(part)
			if partErr != nil {
				return value, err
			}
			parts[i] = fmt.Sprintf("%q", part)
		}
		return value, fmt.Errorf("%q is several values; write them as a list, like [%s]", text, strings.Join(parts, ", "))
	}
}

// scalar parses a single value, or reports why it cannot.
func scalar[T any](s *section, key string, n *node, parse func(string) (T, error)) (T, bool) {
	value, err := parse(n.text)
	if n.array || n.keys != nil {
		err = errors.New("must be a single value, with no [ ] or { } around it")
	}
	if err != nil {
		s.report.Mistake(n.at, s.prefix+key+": "+err.Error())
	}
	return value, err == nil
}
