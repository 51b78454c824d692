package advice

import (
	"errors"
	"io/fs"
	"net"
	"os"
	"syscall"
)

func explainNetwork(err error) (explanation, bool) {
	failure, isOfNetwork := errors.AsType[*net.OpError](err)
	if !isOfNetwork {
		return explanation{}, false
	}
	e := explanation{of: failure}
	lookUp, isOfDNS := errors.AsType[*net.DNSError](failure)
	malformed, isMalformed := errors.AsType[*net.AddrError](failure)
	switch {
	case isOfDNS && lookUp.IsNotFound:
		e.what, e.remedy = "no host is named "+lookUp.Name, "check its spelling"
	case isOfDNS:
		e.what, e.remedy = "the name server gave no answer for "+lookUp.Name, "check this machine's DNS, or give an IP address"
	case isMalformed:
		e.what, e.remedy = malformed.Addr+" is not a host and port", `write it like "127.0.0.1:4450"`
	case failure.Op == "listen":
		e.what, e.remedy = "cannot listen"+naming(" on ", failure.Addr)+": "+causeOf(failure), remedyForListening(failure)
	case failure.Op == "dial":
		e.what, e.remedy = "cannot connect"+naming(" to ", failure.Addr)+": "+causeOf(failure), remedyForConnecting(failure)
	case failure.Op == "proxyconnect":
		e.what, e.remedy = "the proxy: "+Reword(failure.Err).Error(), "check $HTTPS_PROXY and $NO_PROXY"
	case failure.Op == "read" || failure.Op == "write":
		e.what = "the connection" + naming(" to ", failure.Addr) + " failed: " + causeOf(failure)
	default:
		return explanation{}, false
	}
	return e, true
}

// naming returns an address after its preposition, or "" if it is not known.
func naming(preposition string, address net.Addr) string {
	if address == nil {
		return ""
	}
	return preposition + address.String()
}

// causeOf leaves out the name of the system call.
func causeOf(failure *net.OpError) string {
	call, isOfCall := errors.AsType[*os.SyscallError](failure)
	switch {
	case failure.Timeout():
		return "no answer in time"
	case errors.Is(failure, net.ErrClosed):
		return "it was given up at this end"
	case isOfCall:
		return call.Err.Error()
	}
	return failure.Err.Error()
}

func remedyForListening(failure *net.OpError) string {
	isSocketFile := failure.Net == "unix"
	switch {
	case errors.Is(failure, syscall.EADDRINUSE):
		return `stop the program that has it, which "ss -lnp" shows, or choose another port`
	case errors.Is(failure, syscall.EADDRNOTAVAIL):
		return "give one of this machine's own addresses, or leave out the part before the colon"
	case isSocketFile:
		return "check that its folder exists, and that this user may write in it"
	case errors.Is(failure, fs.ErrPermission):
		return "a port below 1024 needs root or CAP_NET_BIND_SERVICE, which the packaged service has; or choose a higher port"
	}
	return ""
}

func remedyForConnecting(failure *net.OpError) string {
	switch {
	case errors.Is(failure, syscall.ECONNREFUSED):
		return "check the host and port, and that the server is running"
	case failure.Timeout(), errors.Is(failure, syscall.EHOSTUNREACH), errors.Is(failure, syscall.ENETUNREACH):
		return "check the host and port, and that the network and its firewalls let this machine through"
	}
	return ""
}
