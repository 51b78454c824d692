package e2e

import (
	"syscall"
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
)

func TestAFallbackFollowsTheRosterAsItStandsWhenItFallsDue(t *testing.T) {
	s, carrier := namedSite(t, "queue.fallback_after = '1h'\n[[rule]]\nredact = 'MRN \\d+'", "oncall,dove-9,second", "second,pigeon-2")
	s.expect("MAIL", "oncall", "Subject: K 6.9\n\nFor MRN 4711 in bay 7.", "250")
	s.signal(syscall.SIGKILL)

	// Removing the carrier makes the fallbacks of its waiting pages due at once.
	writeFile(t, s.dir, "carriers.csv", "name,ixo,via\n"+pigeon("tap://"+simtest.Listen(t, carrier.TAP)))
	s.writePagers("second,pigeon-404,third", "third,pigeon-3")
	s.start()
	expectPages(t, carrier, "3 monitor: K 6.9; For [redacted] in bay 7.")
}
