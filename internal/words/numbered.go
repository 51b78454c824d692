package words

// IsNumberedThing reports whether a word in lower case is like "bed" or "pump", so that a number after it is a name.
func IsNumberedThing(word string) bool { return numberedThings[word] }
