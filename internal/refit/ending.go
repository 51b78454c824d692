package refit

// Ending returns what the gateway has put at the end of a page, such as its code, or "".
func Ending(parts []string) string { return frameOf(parts, len(parts)-1).tail }
