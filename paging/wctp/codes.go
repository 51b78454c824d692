package wctp

// The codes of WCTP that are treated on their own.
const (
	codeTruncated       = 211
	codeUnsupported     = 300
	codeInvalidDocument = 302
	codeBadVersion      = 303
	codeNoSuchFunction  = 400
	codeTooLong         = 411
	codeTimeout         = 500
	codeExpired         = 501
	codeNoMoreReplies   = 502
	codeUnknownTracking = 504
)

// A fault says what is to blame for a failure.
type fault int

const (
	// faultTemporary is the zero fault, so that a code that we do not know loses no page.
	faultTemporary fault = iota
	// faultPage means that this page will never be taken.
	faultPage
	// faultRoute means that our account or the carrier is at fault, and any page would fail.
	faultRoute
	// faultTwoWay means that a two-way feature was refused, and the page could go without it.
	faultTwoWay
)

// faults lists ranges of failure codes. The first range that holds a code decides.
var faults = []struct {
	first, last int
	fault       fault
}{
	{300, 402, faultRoute},
	{403, 404, faultPage},
	{405, 408, faultRoute},
	{411, 411, faultPage},
	{412, 419, faultTwoWay},
	{430, 430, faultPage},
	{432, 432, faultRoute},
	{503, 503, faultRoute},
	{500, 599, faultPage},
	{602, 606, faultRoute},
}

func faultOf(code int) fault {
	for _, f := range faults {
		if code >= f.first && code <= f.last {
			return f.fault
		}
	}
	return faultTemporary
}

// mayBeTwoWayFault reports whether a page's two-way features could be the cause of a failure.
// A carrier with a subset of WCTP rejects them with a general code, and choices make a page longer.
func mayBeTwoWayFault(code int) bool {
	notUnderstood := code >= codeUnsupported && code <= codeInvalidDocument || code == codeNoSuchFunction
	return faultOf(code) == faultTwoWay || notUnderstood || code == codeTooLong
}

// mayBeWrongVersion reports whether a failure is one that servers give for a version that they lack.
func mayBeWrongVersion(code int) bool { return code >= codeUnsupported && code <= codeBadVersion }

// isWrongLogin reports whether a failure code says that the senderID or its securityCode is not valid.
func isWrongLogin(code int) bool { return code == 401 || code == 402 }

// pollsTooOften reports whether a failure code says that we query too often.
func pollsTooOften(code int) bool { return code == 600 || code == 601 }

// droppedChoices reports whether a success code says that the page went without its multiple choices.
func droppedChoices(code int) bool { return code >= 215 && code <= 217 || code == 220 }
