package ack

import (
	"slices"
	"strings"
)

// A Verdict is what an answer to a page amounts to.
type Verdict int

// The verdicts.
const (
	// NoVerdict is for an answer that no person gave, that cannot be read, or that may mean either. The wait goes on.
	NoVerdict Verdict = iota
	Yes
	No
)

// Each list has phrases between commas. They are matched as whole words, in lower case and without apostrophes.
const (
	automatic = "auto reply,autoreply,automatic reply,auto response,autoresponse,automatic response,automated,automatic message," +
		"auto ack,out of office,out of the office,do not disturb,not text,read receipt,message was read,message was displayed," +
		"undeliverable,undelivered,delivery status"
	// harmless holds the phrases that have a word of refusal or doubt, and mean neither.
	harmless = "no problem,no worries,not a problem,no subject,right away,straight away"
	refusing = "no,nope,nah,not,never,cannot,cant,wont,dont,couldnt,isnt,arent,aint,unable,unavailable,busy,decline,declined,declining," +
		"reject,rejected,refuse,refused,negative,nack,nak,escalate,wrong,someone else,somebody else,instead," +
		"off duty,off call,off shift,off today,off tonight,off sick,im off,am off,day off,on leave,annual leave,sick leave,on holiday,on vacation"
	// otherNoes counts only as the first word, since "non" also starts "non-urgent".
	otherNoes = "n,nein,non,nee,nej,nei,nie,nao"
	// doubtful holds what a person says who is occupied, or who passes the page on. agreeing outweighs it.
	doubtful = "sorry,later,maybe,away,sick,stop,unsubscribe,driving,scrubbed,operating,occupied,tied up,in theatre,in theater,in surgery," +
		"in or,in the or,in clinic,in a meeting,in a case,with a patient,try,ask,page dr,call dr,bleep dr,contact dr," +
		"please page,please call,please contact,call me,covering,who,more info"
	agreeing = "yes,y,ok,okay,ack,acknowledged,coming,on my way,omw,en route,responding,will call,will come,will do,got it,on it"
)

// A wording is an answer's words, each with a space on both sides.
type wording string

func wordingOf(answer string) wording {
	isSeparator := func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') }
	words := strings.FieldsFunc(strings.ReplaceAll(strings.ToLower(answer), "'", ""), isSeparator)
	said := " " + strings.Join(words, " ") + " "
	for phrase := range strings.SplitSeq(harmless, ",") {
		said = strings.ReplaceAll(said, " "+phrase+" ", " fine ")
	}
	return wording(said)
}

func (w wording) has(phrases string) bool {
	return slices.ContainsFunc(strings.Split(phrases, ","), func(p string) bool { return strings.Contains(string(w), " "+p+" ") })
}

func (w wording) startsWith(phrases string) bool {
	return slices.ContainsFunc(strings.Split(phrases, ","), func(p string) bool { return strings.HasPrefix(string(w), " "+p+" ") })
}

// isBareChoice reports whether the answer is like "02" or "B": a carrier's code for a choice whose words we do not know.
func (w wording) isBareChoice() bool {
	said := strings.TrimSpace(string(w))
	isShortNumber := len(said) < MinDigits && strings.Trim(said, "0123456789") == ""
	return isShortNumber || len(said) == 1
}

// Judge reads an answer in English. A person's answer is a yes unless it refuses, or leaves a doubt.
// That errs away from yes, which costs one more page, where a false yes would end the search.
func Judge(answer string) Verdict {
	said := wordingOf(answer)
	switch {
	case said.has(automatic):
		return NoVerdict
	case said.has(refusing) || said.startsWith(otherNoes):
		return No
	case said.has(agreeing):
		return Yes
	case said.isBareChoice() || said.has(doubtful) || strings.Contains(answer, "?"):
		return NoVerdict
	}
	return Yes
}

// IsAutomatic reports whether a message's words say that a program sent it.
func IsAutomatic(words string) bool { return wordingOf(words).has(automatic) }
