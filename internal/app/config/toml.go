package config

import (
	"errors"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// A node is a TOML value that knows its line. Decoding into a struct would
// stop at the first mistake, and lose the lines.
type node struct {
	at    setting.Place
	text  string
	items []*node          // of an array
	keys  map[string]*node // of a table
	array bool
	// isQuoted tells a string from a number or a boolean.
	isQuoted bool
	// known lists the keys of a table that have been asked for.
	known []string
}

// readTOML reads the file at path. An empty path stands for an empty file. It returns nil after a mistake.
func readTOML(path string, r *setting.Report) *node {
	var content string
	if path != "" {
		var err error
		content, err = setting.ReadText(path)
		if err != nil {
			r.Mistake(setting.Place{File: path}, err.Error())
			return nil
		}
	}
	return parseTOML(path, content, r)
}

// parseTOML returns nil if the text is not TOML.
func parseTOML(file, text string, r *setting.Report) *node {
	// Decode first, because only the decoder finds mistakes such as a duplicate key.
	var discard struct{}
	if err := toml.Unmarshal([]byte(text), &discard); err != nil {
		at := setting.Place{File: file}
		if decodeErr, ok := errors.AsType[*toml.DecodeError](err); ok {
			at.Line, _ = decodeErr.Position()
		}
		r.Mistake(at, explainSyntax(strings.TrimPrefix(err.Error(), "toml: "), text, at.Line))
		return nil
	}
	b := builder{file: file}
	b.parser.Reset([]byte(text))
	root := &node{at: setting.Place{File: file}, keys: map[string]*node{}}
	current := root
	for b.parser.NextExpression() {
		e := b.parser.Expression()
		switch e.Kind { //nolint:exhaustive // the rest are values
		case unstable.KeyValue:
			b.fill(b.descend(current, e.Key()), e.Value())
		case unstable.Table:
			current = b.descend(root, e.Key())
			current.makeTable()
		case unstable.ArrayTable:
			list := b.descend(root, e.Key())
			current = &node{at: b.last, keys: map[string]*node{}}
			list.array = true
			list.items = append(list.items, current)
		}
	}
	return root
}

func (n *node) makeTable() {
	if n.keys == nil {
		n.keys = map[string]*node{}
	}
}

// A builder makes nodes from the TOML parser's expressions.
type builder struct {
	file   string
	parser unstable.Parser
	last   setting.Place // of the latest key
}

// descend returns the node at a dotted key, making it if need be.
func (b *builder) descend(n *node, key unstable.Iterator) *node {
	for key.Next() {
		if len(n.items) > 0 {
			n = n.items[len(n.items)-1]
		}
		n.makeTable()
		name := string(key.Node().Data)
		b.last = setting.Place{File: b.file, Line: b.parser.Shape(key.Node().Raw).Start.Line}
		if n.keys[name] == nil {
			n.keys[name] = &node{at: b.last}
		}
		n = n.keys[name]
	}
	return n
}

// fill copies a parsed value into n.
func (b *builder) fill(n *node, value *unstable.Node) {
	children := value.Children()
	switch value.Kind {
	case unstable.Array:
		n.array = true
		for children.Next() {
			item := &node{at: n.at}
			if raw := children.Node().Raw; raw.Length > 0 {
				item.at.Line = b.parser.Shape(raw).Start.Line
			}
			b.fill(item, children.Node())
			n.items = append(n.items, item)
		}
	case unstable.InlineTable:
		n.makeTable()
		for children.Next() {
			b.fill(b.descend(n, children.Node().Key()), children.Node().Value())
		}
	default:
		n.text, n.isQuoted = string(value.Data), value.Kind == unstable.String
	}
}
