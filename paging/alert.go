package paging

// An Alert says which alert a page is news of, so that a storm of its pages can be folded.
//
// Deprecated: It is for pagergw's own use.
type Alert struct {
	// Key is the same for all the messages of one alert, whatever their state and whoever they are for.
	// It is a hash, so it holds none of the text that a rule redacts.
	Key string
	// ByRule is set if a rule's "alert" gave the key. Otherwise the key is a guess.
	ByRule bool
	// Resolves is set if that rule says that the message ends the alert's escalation.
	Resolves bool
	// Words has a bit set for each word of the subject. Alerts that share most of them may be one alert after all.
	Words uint64
	// Title is the subject as the pager may show it. It is "" if only the page's text tells the news.
	Title string
	// MaxChars is the length of a part that the pager takes.
	MaxChars int
	// Quiet is set if the page's Release is the end of quiet hours, and not a time that its sender chose.
	Quiet bool
}
