package store

import (
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
)

// conditions are terms of a WHERE clause, and their arguments.
type conditions struct {
	terms []string
	args  []any
}

func (c *conditions) add(term string, args ...any) {
	c.terms = append(c.terms, term)
	c.args = append(c.args, args...)
}

func (c *conditions) addAll(more conditions) {
	c.terms = append(c.terms, more.terms...)
	c.args = append(c.args, more.args...)
}

// addAny adds one term, which holds if any of some alternatives does.
func (c *conditions) addAny(alternatives conditions) {
	c.add(`(`+strings.Join(alternatives.terms, " OR ")+`)`, alternatives.args...)
}

// all returns the SQL that holds if every term does.
func (c *conditions) all() string {
	if len(c.terms) == 0 {
		return `TRUE`
	}
	return strings.Join(c.terms, " AND ")
}

// conditionsOf returns what a filter asks of a page, apart from its ID. The query must call the table "listed".
func conditionsOf(f ledger.Filter) conditions {
	var c conditions
	if !f.For.IsEmpty() {
		c.addAny(isFor(f.For))
	}
	if f.User != "" {
		c.add(`login = ?`, f.User)
	}
	if f.Unsent {
		c.add(`outcome <> 'sent'`)
	}
	if f.Unsent && f.LastTries {
		c.add(`retried_as IS NULL`)
	}
	if f.States != nil {
		states, args := listOf(f.States)
		c.add(`state IN `+states, args...)
	}
	c.addAll(within("received", f.Period))
	if f.Sender != nil {
		sender := holds(f.Sender, "sender")
		sender.add(`login = ?`, f.Sender[0])
		c.addAny(sender)
	}
	for _, word := range f.Words {
		c.addAny(hasWord(word))
	}
	if f.LastTries {
		// The subquery's columns are the retry's. NOT EXISTS would let PostgreSQL read the whole table.
		c.add(`(retried_as IS NULL OR (SELECT 1 FROM pages WHERE id = listed.retried_as AND `+c.all()+`) IS NULL)`, c.args...)
	}
	return c
}

// within returns the terms that hold if a column's time is in a period.
func within(column string, period ledger.Period) (c conditions) {
	if !period.Since.IsZero() {
		c.add(column+` >= ?`, period.Since.UnixNano())
	}
	if !period.Until.IsZero() {
		c.add(column+` < ?`, period.Until.UnixNano())
	}
	return c
}

// isFor returns the ways in which a page can be for some people.
func isFor(people ledger.People) (alternatives conditions) {
	if len(people.Names) > 0 {
		names, args := listOf(people.Names)
		alternatives.add(`person IN `+names, args...)
		alternatives.add(`covering_for IN `+names, args...)
	}
	for _, pager := range people.Pagers {
		alternatives.add(`pager = ? AND carrier = ? AND person = ''`, pager.ID, pager.Carrier)
	}
	return alternatives
}

// hasWord returns the ways in which a page can match a word of a search.
func hasWord(word ledger.Word) (alternatives conditions) {
	if !word.IsQuoted {
		typed := word.Spellings[0]
		id, err := strconv.ParseInt(strings.TrimPrefix(typed, "#"), 10, 64)
		if err == nil {
			alternatives.add(`id = ?`, id)
		}
		alternatives.addAll(isPager(typed))
		alternatives.addAll(isFor(word.People))
	}
	alternatives.addAll(holds(word.Spellings, "text", "sender", "recipient"))
	alternatives.addAll(isInReason(word.Spellings))
	return alternatives
}

// isInReason is stricter than [holds], since nearly every reason has a reply code and an address.
// Otherwise "bay 2" would find every page for a bay that got "211 Page sent", and "511" a route on port 4511.
func isInReason(spellings []string) (alternatives conditions) {
	const shortestPart = 3
	const inWords = `reason LIKE ? ESCAPE '\' AND ' ' || replace(reason, '(', ' ') || ' ' LIKE ? ESCAPE '\'`
	typed := likeEscaper.Replace(spellings[0])
	switch {
	case len(typed) < shortestPart:
		alternatives.add(inWords, "%"+typed+"%", "% "+typed+" %")
	case strings.Trim(typed, "0123456789") == "":
		alternatives.add(inWords, "%"+typed+"%", "% "+typed+"%")
	default:
		return holds(spellings, "reason")
	}
	return alternatives
}

// isPager matches a pager whole, since each LIKE slows the scan: as CARRIER-PIN, or as either half.
func isPager(word string) (alternatives conditions) {
	pager := ledger.ParsePager(word)
	carrier := strings.ToLower(string(pager.Carrier))
	if pager.ID == "" {
		alternatives.add(`carrier = ? OR pager = ?`, carrier, word)
	} else {
		alternatives.add(`carrier = ? AND pager = ?`, carrier, pager.ID)
	}
	return alternatives
}

var likeEscaper = strings.NewReplacer(`%`, `\%`, `_`, `\_`, `\`, `\\`)

// holds returns a term for each column that may hold each spelling, in any letter case.
func holds(spellings []string, columns ...string) (alternatives conditions) {
	for _, spelling := range spellings {
		like, escaped := ` LIKE ?`, likeEscaper.Replace(spelling)
		if escaped != spelling {
			like += ` ESCAPE '\'`
		}
		for _, column := range columns {
			alternatives.add(column+like, "%"+escaped+"%")
		}
	}
	return alternatives
}
