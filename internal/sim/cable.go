package sim

import "io"

// Cable runs a paging terminal that is wired to line, until line is closed. It cannot
// see a caller come or go. As Ascom's does, it stays logged on with no time-out, and
// wakes only for a block, a logoff or another logon.
func (c *Carrier) Cable(line io.ReadWriter) {
	t := c.newTerminal(line)
	loggedOn := c.injects(LoggedOn)
	for !t.closed {
		if loggedOn {
			t.takePages()
		}
		loggedOn = t.logOn()
	}
}

// PlugInCable makes a serial device appear at link, with [Carrier.Cable] at its far end.
func (c *Carrier) PlugInCable(link string) (unplug func(), err error) {
	pty, err := OpenPTY(link)
	if err != nil {
		return nil, err
	}
	go c.Cable(pty)
	return func() { _ = pty.Close() }, nil
}
