package dialect

import (
	"encoding/base64"
	"errors"
	"strings"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
)

// hasSTARTTLS reports whether the listener offers STARTTLS.
func (c *Conn) hasSTARTTLS() bool {
	return c.host.Policy().TLS != nil && !c.Client.OnSocket() && c.Protocol != PlainSMTP
}

// startTLS obeys STARTTLS. It forgets the greeting and any transaction, since
// anybody on the path could have written what came in plain text (RFC 3207 section 4.2).
func (c *Conn) startTLS() error {
	switch {
	case !c.hasSTARTTLS():
		c.refuse("502 5.5.1 STARTTLS is not offered")
		return nil
	case c.Client.Secure || c.loggedIn:
		c.refuse("503 5.5.1 STARTTLS must come once, and before AUTH")
		return nil
	}
	c.reply("220 2.0.0 Ready to start TLS")
	if err := c.flush(); err != nil {
		return err
	}
	c.greeted, c.inMail = false, false
	return c.handshake()
}

// handshake switches the connection to TLS. After a failure nothing more can be said to the client.
func (c *Conn) handshake() error {
	stream, err := door.Secure(c.Conn, c.Client, c.host.Policy(), c.host.Log())
	if err != nil {
		c.replies = nil
		return errors.New("no TLS session")
	}
	c.stream = stream
	c.in.Reset(stream)
	return nil
}

// authChallenges holds what each mechanism asks of the client, in base64.
var authChallenges = map[string][]string{
	"PLAIN": {""},
	"LOGIN": {"VXNlcm5hbWU6", "UGFzc3dvcmQ6"}, // "Username:" and "Password:"
}

// auth obeys AUTH. A refusal is only a reply; an error means that the connection failed.
func (c *Conn) auth(argument string) error {
	mechanism, initial := cutWord(argument)
	challenges := authChallenges[strings.ToUpper(mechanism)]
	policy := c.host.Policy()
	// A reload may end a login. The client can then log in again, but not within a transaction that began under the old login.
	hasLogin := policy.UserOf(c.Client) != nil
	inUsersTransaction := c.inMail && c.Client.User() != ""
	switch {
	case !policy.MayLogIn(c.Client) && len(policy.Users) > 0:
		c.refuse("538 5.7.11 A login from outside access.allow needs TLS")
		return nil
	case !policy.MayLogIn(c.Client):
		c.refuse("554 5.7.1 Your address is not in access.allow; have it added there")
		return nil
	case hasLogin || inUsersTransaction:
		c.refuse("503 5.5.1 You have already logged in")
		return nil
	case challenges == nil:
		c.refuse("504 5.5.4 Use PLAIN or LOGIN")
		return nil
	}
	responses := make([]string, len(challenges))
	for i, challenge := range challenges {
		response := initial
		if i > 0 || initial == "" {
			c.reply("334 " + challenge)
			line, err := c.readCommand()
			if err != nil || line == nil {
				return err
			}
			response = strings.TrimSpace(string(line))
		}
		if response == "*" {
			c.reply("501 5.7.0 Login cancelled")
			return nil
		}
		decoded, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(response, "=")) // bad base64 counts as a wrong password
		responses[i] = string(decoded)
	}
	c.logIn(responses)
	return nil
}

// logIn checks the decoded responses to a mechanism's challenges, and replies.
func (c *Conn) logIn(responses []string) {
	if len(responses) == 1 {
		// PLAIN's one response ends with the name and the password, each after a NUL.
		// The NUL added here ensures that there are at least two fields.
		responses = strings.Split("\x00"+responses[0], "\x00")
	}
	name, password := responses[len(responses)-2], responses[len(responses)-1]
	err := c.host.Policy().LogInOrPass(c.Client, name, password, c.host.Log())
	switch {
	case err == nil:
		c.loggedIn = true
		c.reply("235 2.7.0 OK")
	case errors.Is(err, access.ErrThrottled):
		c.refuse("454 4.7.0 Too many failed logins; try again later")
	default:
		c.refuse("535 5.7.8 Wrong name or password")
	}
}
