// Package advice puts the errors of files, networks and TLS in an administrator's words, and says what to do about them.
package advice

import "strings"

// An explanation stands in for the words of one error in a chain.
type explanation struct {
	// of is the error that is explained.
	of error
	// what went wrong, and the remedy, which may be empty.
	what, remedy string
}

// A reworded error has other words than its cause, which [errors.Is] and [errors.As] still find.
type reworded struct {
	text  string
	cause error
}

func (r reworded) Error() string { return r.text }
func (r reworded) Unwrap() error { return r.cause }

// Explain rewords the system's part of an error, and adds what to do. It returns any other error, and nil, as it is.
func Explain(err error) error { return reword(err, true) }

// Reword is [Explain] for a caller that has advice of its own.
func Reword(err error) error { return reword(err, false) }

func reword(err error, addsRemedy bool) error {
	if err == nil {
		return nil
	}
	for _, explain := range []func(error) (explanation, bool){explainTLS, explainNetwork, explainFile} {
		e, isKnown := explain(err)
		if !isKnown {
			continue
		}
		before, after, isQuoted := strings.Cut(err.Error(), e.of.Error())
		if !isQuoted {
			return err // it has been reworded already
		}
		// Words after the system's are those of a caller who knew more.
		if addsRemedy && after == "" && e.remedy != "" {
			after = "; " + e.remedy
		}
		return reworded{before + e.what + after, err}
	}
	return err
}
