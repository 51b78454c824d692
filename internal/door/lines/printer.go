package lines

import (
	"bytes"
	"math/bits"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// This file takes out of a line what is meant for the printer or the port, and not for a reader.

// cursorMove matches a terminal's commands that put the next text somewhere else.
var cursorMove = regexp.MustCompile(`\x1B\[[0-9;]*[A-Hdf]`)

// argument matches a command's one byte of argument. That may be missing, since the port swallows XON and
// XOFF, and a line end has ended the line. So a letter is taken for one only if no text follows.
const argument = `(?:[^A-Za-z]|[A-Za-z]$)?`

// printerCommand matches the common commands of terminals and printers.
var printerCommand = regexp.MustCompile(strings.Join([]string{
	`\x1B\[[0-9;?]*[A-Za-z]`,                    // ANSI
	`\x1B[&*()](?:[a-z][-+.0-9]*)+[A-Z]`,        // PCL
	`\x1B[()](?:[0-9]*[A-Z]|[0-9])`,             // a character set
	`\x1B[ !%\-3ACJNQRSUWadklrtwx{]` + argument, // Epson's ESC/P and ESC/POS
	`\x1B[EGM]\x01?|\x1B[@FHP0-8<=>cgim]`,
	`\x1D![\x00-\x22]?`,     // ESC/POS: the size, which is most often XON's value
	`\x1DV[AB]?` + argument, // a cut
	`\x10\x04` + argument,   // a poll
}, "|"))

func withoutCommands(line []byte) []byte {
	return printerCommand.ReplaceAll(cursorMove.ReplaceAll(line, []byte(" ")), nil)
}

// isPoll reports whether some bytes only ask whether the printer is there, as a panel that supervises its printer does.
func isPoll(data []byte) bool {
	const polls = "\x00\x01\x04\x05\x10\x11\x13" // NUL, ENQ, XON, XOFF, and ESC/POS's DLE EOT 1
	return len(bytes.Trim(data, polls)) == 0
}

// isBoxSide reports whether a byte is the side of a box in code page 437.
func isBoxSide(line []byte, at int) bool {
	const single, double = 0xB3, 0xBA
	standsAlone := (at == 0 || line[at-1] == ' ') && (at == len(line)-1 || line[at+1] == ' ')
	return standsAlone && (line[at] == single || line[at] == double)
}

// withoutParity clears the eighth bits of a line that was sent as 7E1 or 7O1, and read as 8N1. Any other line is returned as it is.
func withoutParity(line []byte) []byte {
	const fewestBytes, parityBit = 6, 0x80 // fewer may have one parity by chance
	differs := func(b byte) bool { return bits.OnesCount8(b)%2 != bits.OnesCount8(line[0])%2 }
	if len(line) < fewestBytes || slices.ContainsFunc(line, differs) || utf8.Valid(line) {
		return line
	}
	plain := make([]byte, len(line))
	marked := 0
	for i, b := range line {
		plain[i] = b &^ parityBit
		if plain[i] != b {
			marked++
		}
		if plain[i] == '\r' || plain[i] == '\n' { // its parity hid it from the splitter
			plain[i] = ' '
		}
	}
	chars := decode(plain)
	score, _ := weigh(chars)
	isAccented := marked*4 < len(line) // parity marks about half of all bytes
	if isAccented || slices.Contains(chars, junk) || score < slightDoubt {
		return line
	}
	return plain
}
