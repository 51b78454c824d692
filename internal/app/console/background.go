package console

import "net/http"

// This file deals with the requests that a screen's script makes by itself.
//
// After a password is changed, browsers go on sending the old one. Each such request would use up one of the
// user's tries, until the new password was throttled too. So a screen sends back the stamp of the password under
// which it was opened, and if that is out of date, no password is tried.

// stampHeader marks a script's request. It holds a password's stamp, or noLogin.
const stampHeader, noLogin = "Pagergw-Stamp", "none"

// errLoginEnded is not a 401, at which the browser would put a prompt over the screen.
var errLoginEnded = problem{http.StatusForbidden, "the password or the login has changed; reload to log in again"}

func (v *visit) isInBackground() bool { return v.r.Header.Get(stampHeader) != "" }

// stamp returns what the script of a screen that is made now must send.
func (v *visit) stamp() string {
	if v.client.User() == "" {
		return noLogin
	}
	return v.Intake.Access.PasswordStamp(v.client.User())
}

// hasOldStamp reports whether a script asks for a screen that was opened under another password or name.
func (v *visit) hasOldStamp(name string) bool {
	return v.isInBackground() && v.r.Header.Get(stampHeader) != v.Intake.Access.PasswordStamp(name)
}
