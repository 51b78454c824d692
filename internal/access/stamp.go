package access

import (
	"crypto/sha256"
	"encoding/hex"
)

// PasswordStamp returns a mark that changes when a user's password does, or "" if there is no such user.
// It is made from the salted hash, so it is of no use in guessing the password, and is the same at every gateway.
func (p *Policy) PasswordStamp(name string) string {
	u := p.named(name)
	if u == nil {
		return ""
	}
	sum := sha256.Sum256([]byte(u.Password))
	return hex.EncodeToString(sum[:16])
}
