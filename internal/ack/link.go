package ack

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"strconv"
	"strings"
)

// A link to acknowledge a message ends in a token: the ID of one person's page, and a signature of that ID.
// Each escalation has its own key. So a link dies with its escalation, and has nothing to do with the code.

const (
	// LinkPath comes between the gateway's public URL and a token.
	LinkPath = "/ack/"
	// TokenPattern matches a token, even in a link that a mail scanner has rewritten.
	TokenPattern = `\d+-[0-9a-f]{32}`
	// signatureBytes is far more than can be guessed, and keeps a link short enough for a line of mail.
	signatureBytes = 16
)

// ErrNoLink is the error for a token that is not one of ours, or whose message is no longer on record.
var ErrNoLink = errors.New("this link is incomplete, or too old")

// A LinkKey signs the links of one escalation.
type LinkKey string

// NewLinkKey returns a random key.
func NewLinkKey() LinkKey { return LinkKey(rand.Text()) }

// Token returns the token for a page, or "" if there is no key.
func (k LinkKey) Token(page int64) string {
	if k == "" {
		return ""
	}
	id := strconv.FormatInt(page, 10)
	mac := hmac.New(sha256.New, []byte(k))
	mac.Write([]byte(id))
	return id + "-" + hex.EncodeToString(mac.Sum(nil)[:signatureBytes])
}

// Signed reports whether the key made a token.
func (k LinkKey) Signed(token string) bool {
	return k != "" && hmac.Equal([]byte(token), []byte(k.Token(PageOfToken(token))))
}

// PageOfToken returns the page that a token claims to be for, or 0.
func PageOfToken(token string) int64 {
	id, _, _ := strings.Cut(token, "-")
	page, err := strconv.ParseInt(id, 10, 64)
	if err != nil {
		return 0
	}
	return page
}

// SecretOfLink returns the part of a link that must not be shown, or "" if the link is empty.
func SecretOfLink(link string) string { return link[strings.LastIndexByte(link, '-')+1:] }
