package dialect

import "strings"

// auth goes through a login, and believes none of it. Many devices cannot be
// made to send without one; a trusted client needs none, and gains nothing by it.
func (c *Conn) auth(argument string) error {
	mechanism, initial := cutWord(argument)
	var challenges []string
	switch strings.ToUpper(mechanism) {
	case "PLAIN":
		challenges = []string{""}
	case "LOGIN":
		challenges = []string{"VXNlcm5hbWU6", "UGFzc3dvcmQ6"} // "Username:" and "Password:"
	}
	switch {
	case !c.host.Trusts(c.RemoteAddr()):
		c.refuse("554 5.7.1 Your address is not in access.allow")
		return nil
	case challenges == nil:
		c.refuse("504 5.5.4 Use PLAIN or LOGIN")
		return nil
	case initial != "":
		challenges = challenges[1:]
	}
	for _, challenge := range challenges {
		c.reply("334 " + challenge)
		response, err := c.readCommand()
		if err != nil || response == nil {
			return err
		}
		if strings.TrimSpace(string(response)) == "*" {
			c.reply("501 5.7.0 Login cancelled")
			return nil
		}
	}
	c.reply("235 2.7.0 OK")
	return nil
}
