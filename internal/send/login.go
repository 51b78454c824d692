package send

import (
	"context"
	"encoding/base64"
	"slices"
	"strings"
	"time"
)

// xoauth2Advice is added to the refusal of a token, since a server's own words rarely give the cause.
const xoauth2Advice = " (check that the application may send as smtp.relay_user, and that SMTP AUTH is on for that mailbox)"

func encode(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }

// logIn uses XOAUTH2 if the link has tokens, and otherwise PLAIN or LOGIN. Its error never holds a secret.
func (s *Session) logIn(ctx context.Context, l Link) error {
	_, offered := s.client.Extension("AUTH")
	mechanisms := strings.Fields(strings.ToUpper(offered))
	switch {
	case l.Tokens != nil && slices.Contains(mechanisms, "XOAUTH2"):
		return s.logInByToken(ctx, l.User, l.Tokens)
	case l.Tokens != nil:
		return unsupportedError("it offers no login by XOAUTH2; check smtp.relay, or use relay_password in place of [smtp.oauth]")
	case slices.Contains(mechanisms, "PLAIN"):
		plain := encode("\x00" + l.User + "\x00" + l.Password)
		s.Hide(plain, encode(l.Password), l.Password)
		return s.command(235, "AUTH PLAIN "+plain)
	case slices.Contains(mechanisms, "LOGIN"):
		s.Hide(encode(l.Password), l.Password)
		if err := s.command(334, "AUTH LOGIN "+encode(l.User)); err != nil {
			return err
		}
		return s.command(235, encode(l.Password))
	}
	return unsupportedError("it offers no login by PLAIN or LOGIN")
}

// logInByToken sends the token on a line of its own, since it is too long for a command (RFC 4954 section 4).
func (s *Session) logInByToken(ctx context.Context, user string, tokens *Tokens) error {
	token, err := tokens.get(ctx, time.Now())
	if err != nil {
		return err
	}
	response := encode("user=" + user + "\x01auth=Bearer " + token + "\x01\x01")
	s.Hide(response, token)
	if err := s.command(334, "AUTH XOAUTH2"); err != nil {
		return err
	}
	err = s.command(235, response)
	var why string
	reply := replyIn(err)
	if reply != nil && reply.Code == 334 {
		// The server says why in a challenge, and gives its verdict once that has had an empty answer.
		decoded, _ := base64.StdEncoding.DecodeString(reply.Msg) // one that cannot be read adds nothing
		why = " " + s.mask(string(decoded))
		err = s.command(235, "")
		reply = replyIn(err)
	}
	if reply != nil && reply.Code >= 500 {
		tokens.forget(token)
		reply.Msg += why + xoauth2Advice
	}
	return err
}
