package ledger

import "github.com/pagergw/pagergw/paging"

// A Verdict answers the question "did it get there?". A state cannot: a page that was cancelled may have arrived all the same.
// Every screen, list and command words a page's outcome through its verdict. The values are the API's.
type Verdict string

// The verdicts.
const (
	VerdictSent Verdict = "sent"
	// VerdictUnconfirmed went by a means that has no acknowledgement, such as touch tones.
	VerdictUnconfirmed Verdict = "sent_unconfirmed"
	// VerdictMayHaveArrived has ended, and a transmission of it got no answer.
	VerdictMayHaveArrived Verdict = "may_have_arrived"
	// VerdictPartlySent has ended with only some of its parts sent.
	VerdictPartlySent Verdict = "partly_sent"
	// VerdictUndelivered was taken by a two-way carrier, which then gave it up.
	VerdictUndelivered Verdict = "undelivered"
	VerdictNotSent     Verdict = "not_sent"
	// VerdictSuppressed was stopped on purpose: by a rule, a silence or a limit, or as a repeat.
	VerdictSuppressed Verdict = "suppressed"
	VerdictHeld       Verdict = "held"
	VerdictPending    Verdict = "pending"
	// VerdictPendingUnsure is still being tried, after a transmission that got no answer.
	VerdictPendingUnsure Verdict = "pending_may_have_arrived"
)

// VerdictOf returns the verdict on a receipt. A [Page] has its own, which also knows of its parts, attempts and reply.
func VerdictOf(state paging.State, outcome paging.Outcome) Verdict {
	switch {
	case state == paging.StateHeld:
		return VerdictHeld
	case state.Pending() && outcome == paging.Unknown:
		return VerdictPendingUnsure
	case state.Pending():
		return VerdictPending
	case outcome == paging.Unknown:
		return VerdictMayHaveArrived
	case outcome == paging.Sent && state == paging.StateUnconfirmed:
		return VerdictUnconfirmed
	case outcome == paging.Sent:
		return VerdictSent
	case state == paging.StateSuppressed:
		return VerdictSuppressed
	}
	return VerdictNotSent
}

// A Tone is how much something should worry an operator. The values are the console's classes.
type Tone string

// The tones.
const (
	Neutral Tone = ""
	Good    Tone = "good"
	Warn    Tone = "warn"
	Bad     Tone = "bad"
)

type wording struct {
	label, sentence string
	tone            Tone
}

func (v Verdict) wording() wording {
	switch v {
	case VerdictSent:
		return wording{"sent", "The carrier took the page", Good}
	case VerdictUnconfirmed:
		return wording{"sent, unconfirmed", "Sent, by a means that cannot confirm it", Warn}
	case VerdictMayHaveArrived:
		return wording{"may have arrived", "It may have arrived, and it will not be tried again", Warn}
	case VerdictPartlySent:
		return wording{"partly sent", "Only part of it was sent, and the rest will not be", Bad}
	case VerdictUndelivered:
		return wording{"not delivered", "The carrier took the page, but could not deliver it", Bad}
	case VerdictNotSent:
		return wording{"not sent", "Not sent, and it will not be", Bad}
	case VerdictSuppressed:
		return wording{"suppressed", "Suppressed: it was not sent, and it will not be", Neutral}
	case VerdictHeld:
		return wording{"held", "Held, to be sent later", Neutral}
	case VerdictPending:
		return wording{"not sent yet", "Not sent yet, and the gateway keeps trying", Warn}
	case VerdictPendingUnsure:
		return wording{"may have arrived, still trying", "It may have arrived, and the gateway keeps trying", Warn}
	}
	return wording{string(v), string(v), Neutral}
}

// Label is for a list or a badge, like "may have arrived".
func (v Verdict) Label() string { return v.wording().label }

// Sentence is for a headline, like "Not sent, and it will not be". It has no full stop.
func (v Verdict) Sentence() string { return v.wording().sentence }

// Tone is the colour that goes with the words.
func (v Verdict) Tone() Tone { return v.wording().tone }

// WasSent reports whether the whole page is known to have left, and has not come back.
func (v Verdict) WasSent() bool { return v == VerdictSent || v == VerdictUnconfirmed }

// IsUnsure reports whether nobody can tell if the page has arrived.
func (v Verdict) IsUnsure() bool { return v == VerdictMayHaveArrived || v == VerdictPendingUnsure }

// Label is that of the page's verdict, unless a retry has taken the page's place.
func (p Page) Label() string {
	switch {
	case p.RetriedAs == 0:
		return p.Verdict.Label()
	case p.Verdict == VerdictMayHaveArrived:
		return "may have arrived, retried"
	}
	return "retried"
}

// Tone is that of the page's verdict. A page that was retried is no longer a worry, since its retry tells how it ended.
func (p Page) Tone() Tone {
	if p.RetriedAs != 0 {
		return Neutral
	}
	return p.Verdict.Tone()
}
