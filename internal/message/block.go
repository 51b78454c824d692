package message

import (
	"iter"
	"strings"
)

// An Outline is a message in the shape that the sender gave it, since a line means nothing without its heading.
// All of its text is printable ASCII. Its JSON names, and the values of Shape and Role, are part of the stored format.
type Outline struct {
	// Sender is the shortest name that tells the reader who sent the message.
	Sender  string  `json:"sender,omitempty"`
	Subject string  `json:"subject,omitempty"`
	Body    []Block `json:"body,omitempty"`
	// Cut is set if the end of the message was too much to read.
	Cut bool `json:"cut,omitempty"`
	// Dropped lists what turned out to be no part of the message, such as quoted history.
	Dropped []Note `json:"-"`
}

// A Note says what became of one piece of a message.
type Note struct {
	Text string
	Kept bool
	Why  string
}

// A Block is a sentence or a field, or a section, record or table that holds other blocks.
type Block struct {
	// "Host: db1" has the Label "Host", the Separator ": " and the Text "db1".
	// A section has its heading here, and a table the names of its columns.
	Label     string `json:"label,omitempty"`
	Separator string `json:"separator,omitempty"`
	Text      string `json:"text,omitempty"`
	// Gap is what parts the block from the one before it on the same line. It is empty at the start of a line.
	Gap    string  `json:"gap,omitempty"`
	Shape  Shape   `json:"shape,omitempty"`
	Role   Role    `json:"role,omitempty"`
	Blocks []Block `json:"blocks,omitempty"`
}

// A Shape says how a block's own blocks belong together.
type Shape uint8

const (
	// Section is the shape of most blocks: whatever they hold is to be read under their text.
	Section Shape = iota
	// Record holds the fields of one item in a list of like items, and has no text of its own.
	Record
	// Table holds a Record for each row. The fields of a row are labelled with their columns.
	Table
)

// A Role says how a block, with all that it holds, bears on the news.
type Role uint8

const (
	// Content is the news itself.
	Content Role = iota
	// Doubtful text may be a footer or a signature, and may be the news.
	Doubtful
	// Past text is resolved, cleared or history. Out of its place, it gives a false picture.
	Past
	// Signature is the job titles and such under the sender's own name.
	Signature
)

// String returns the block's own text with its label.
func (b Block) String() string {
	if b.Label == "" {
		return b.Text
	}
	return strings.TrimSpace(b.Label + b.Separator + b.Text)
}

// Walk yields each of the blocks and all that they hold, in reading order.
func Walk(blocks []Block) iter.Seq[*Block] {
	return func(yield func(*Block) bool) { walk(blocks, yield) }
}

func walk(blocks []Block, yield func(*Block) bool) bool {
	for i := range blocks {
		if !yield(&blocks[i]) || !walk(blocks[i].Blocks, yield) {
			return false
		}
	}
	return true
}

// Lines returns the blocks as a person would write them, with a table's columns named once.
func Lines(blocks []Block) []string { return appendLines(make([]string, 0, len(blocks)+1), blocks) }

func appendLines(lines []string, blocks []Block) []string {
	for _, b := range blocks {
		text := b.String()
		switch {
		case text == "":
		case b.Gap != "" && len(lines) > 0:
			lines[len(lines)-1] += b.Gap + text
		default:
			lines = append(lines, text)
		}
		if b.Shape == Table {
			lines = append(lines, rows(b)...)
		} else {
			lines = appendLines(lines, b.Blocks)
		}
	}
	return lines
}

func rows(table Block) []string {
	var lines []string
	for _, row := range table.Blocks {
		var cells []string
		for _, cell := range row.Blocks {
			cells = append(cells, cell.Text)
		}
		lines = append(lines, strings.Join(cells, ", "))
	}
	return lines
}

// Field returns the value of the first field with the label, in any letter case, or "".
// It passes over what is past.
func Field(blocks []Block, label string) string {
	for i, b := range blocks {
		if b.Role == Past {
			continue
		}
		value := Field(b.Blocks, label)
		if strings.EqualFold(b.Label, label) {
			value = valueAt(blocks[i:])
		}
		if value != "" {
			return value
		}
	}
	return ""
}

// valueAt returns the value of the first block, with the sentences that follow on its line and the lines under it.
func valueAt(blocks []Block) string {
	parts := append([]string{blocks[0].Text}, Lines(blocks[0].Blocks)...)
	for _, b := range blocks[1:] {
		if b.Gap == "" || b.Label != "" {
			break
		}
		parts = append(append(parts, b.Text), Lines(b.Blocks)...)
	}
	return strings.TrimSpace(strings.Join(parts, " "))
}
