package words

// IsMisspelling reports whether written is within a slip or two of word: one for every three letters.
func IsMisspelling(written, word string) bool {
	allowed := min(2, len(word)/3)
	if len(written) > len(word)+allowed || len(word) > len(written)+allowed {
		return false
	}
	return Slips(written, word) <= allowed
}

// Slips returns how many bytes must be added, dropped, changed, or swapped with their neighbour, to make a into b.
func Slips(a, b string) int {
	width := len(b) + 1
	var buffer [3 * 32]int // most words need no allocation
	table := append(buffer[:0], make([]int, 3*width)...)
	earlier, previous, current := table[:width], table[width:2*width], table[2*width:]
	for j := range previous {
		previous[j] = j
	}
	for i := range len(a) {
		current[0] = i + 1
		for j := range len(b) {
			change := previous[j]
			if a[i] != b[j] {
				change++
			}
			current[j+1] = min(change, current[j]+1, previous[j+1]+1)
			isSwap := i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j]
			if isSwap {
				current[j+1] = min(current[j+1], earlier[j-1]+1)
			}
		}
		earlier, previous, current = previous, current, earlier
	}
	return previous[len(b)]
}
