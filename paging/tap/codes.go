package tap

import "github.com/pagergw/pagergw/paging"

// A code is the number that starts a terminal's response text.
type code int

const (
	codeWorking        code = 111
	codePageLimit      code = 112
	codeTimeLimit      code = 113
	codeTooManyInvalid code = 506
	codeBadLogon       code = 507
	codeBadFormat      code = 515
)

// failures gives the outcome of each code that says why a page was not taken. TAP
// calls only 512 and 516 temporary. We also defer whenever the page is not at fault.
var failures = map[code]paging.Outcome{
	112: paging.Deferred, // most pages for one call
	113: paging.Deferred, // most time for one call
	501: paging.Deferred, // timed out waiting for us
	502: paging.Deferred, // unexpected bytes between transactions
	503: paging.Deferred, // too many checksum errors
	504: paging.Refused,  // text for a tone-only pager
	505: paging.Refused,  // letters for a numeric pager
	506: paging.Deferred, // too many invalid pages in this call
	507: paging.Deferred, // malformed logon
	508: paging.Deferred, // service not offered
	509: paging.Deferred, // wrong password
	510: paging.Refused,  // malformed pager ID
	511: paging.Refused,  // no such subscriber
	512: paging.Deferred, // cannot reach the pager just now
	513: paging.Refused,  // too long
	514: paging.Deferred, // bad checksum
	515: paging.Refused,  // bad message format
	516: paging.Deferred, // quota used up for now
	517: paging.Refused,  // over the stated length
}

func (c code) isSuccess() bool { return c/100 == 2 }

// endsCall reports whether the terminal will take no more on this call, whether or not it hangs up.
func (c code) endsCall() bool {
	return c == codePageLimit || c == codeTimeLimit || c == codeTooManyInvalid
}

// outcome says what a reply to a page's last block means. The signal decides,
// and the code refines it.
func (r reply) outcome() paging.Outcome {
	byCode, known := failures[r.code]
	switch r.signal {
	case accepted:
		contradicted := known && r.code >= 500
		if !contradicted {
			return paging.Sent
		}
	case abandoned:
		if !known && r.junk == 0 { // noise may have eaten a code that said "later"
			return paging.Refused
		}
	case damaged:
		if r.code == codeBadFormat {
			return paging.Deferred // with NAK, 515 is about the block's framing and not the text
		}
	case disconnect:
		if r.code.isSuccess() {
			return paging.Unknown // a 2xx code here may be for this page, or a summary of the call
		}
	case none, prompt, goAhead, working:
	}
	return byCode // Deferred, if the code is not a known failure
}

// detail returns the terminal's words, or a description if it had none.
func (r reply) detail() string {
	if r.text != "" {
		return r.text
	}
	switch r.signal {
	case accepted:
		return "accepted by the terminal"
	case abandoned:
		return "rejected by the terminal, which gave no reason (usually a wrong PIN)"
	case damaged:
		return "the terminal could not read it"
	default:
		return "the terminal ended the call"
	}
}
