package dialect

import (
	"encoding/base64"
	"errors"
	"strings"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
)

// startTLS forgets all that came before it, which anybody on the path could have written.
func (c *Conn) startTLS() error {
	switch {
	case c.host.Policy().TLS == nil || c.Client.OnSocket():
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
	return c.secure()
}

// secure makes the handshake. After a failure nothing more can be said to the client.
func (c *Conn) secure() error {
	stream, err := door.Secure(c.Conn, c.Client, c.host.Policy(), c.host.Log())
	if err != nil {
		c.replies = nil
		return errors.New("no TLS session")
	}
	c.stream = stream
	c.in.Reset(stream)
	return nil
}

func (c *Conn) auth(argument string) error {
	mechanism, initial := cutWord(argument)
	challenges := map[string][]string{
		"PLAIN": {""},
		"LOGIN": {"VXNlcm5hbWU6", "UGFzc3dvcmQ6"}, // "Username:" and "Password:"
	}[strings.ToUpper(mechanism)]
	switch policy := c.host.Policy(); {
	case !policy.MayLogIn(c.Client) && len(policy.Users) > 0:
		c.refuse("538 5.7.11 A login from outside access.allow needs TLS")
		return nil
	case !policy.MayLogIn(c.Client):
		c.refuse("554 5.7.1 Your address is not in access.allow")
		return nil
	// A login that a reload has ended may be made again, but not under a transaction that began with it.
	case policy.UserOf(c.Client) != nil || c.inMail && c.Client.User() != "":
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
		decoded, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(response, "=")) // nonsense is only a wrong password
		responses[i] = string(decoded)
	}
	c.logIn(responses)
	return nil
}

func (c *Conn) logIn(responses []string) {
	if len(responses) == 1 {
		responses = strings.Split("\x00"+responses[0], "\x00") // PLAIN's first field, whom to act as, is not used
	}
	name, password := responses[len(responses)-2], responses[len(responses)-1]
	switch err := c.host.Policy().LogInOrPass(c.Client, name, password, c.host.Log()); {
	case err == nil:
		c.loggedIn = true
		c.reply("235 2.7.0 OK")
	case errors.Is(err, access.ErrThrottled):
		c.refuse("454 4.7.0 Too many failed logins; try again later")
	default:
		c.refuse("535 5.7.8 Wrong name or password")
	}
}
