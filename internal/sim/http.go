package sim

import (
	"bufio"
	"io"
	"net/http"
)

// serveHTTP passes each request on conn to answer, until the client leaves or answer hangs up.
func (c *Carrier) serveHTTP(conn io.Reader, answer func(request *http.Request, body []byte) (hangsUp bool)) {
	const mostBytes = 1 << 20
	defer c.putDown()
	if !c.pickUp() || c.injects(DropAtLogon) {
		return
	}
	in := bufio.NewReader(conn)
	for {
		request, err := http.ReadRequest(in)
		if err != nil {
			return
		}
		body, _ := io.ReadAll(io.LimitReader(request.Body, mostBytes)) // a body that is cut short is refused when it does not parse
		if answer(request, body) {
			return
		}
	}
}
