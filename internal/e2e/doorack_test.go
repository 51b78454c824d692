package e2e

import "testing"

// ackRule gives every door a way to ask for acknowledgement. Its time outlasts the test.
const ackRule = `
queue.rate_limit = 1
queue.alert_limit = 1

[[rule]]
doors = "*"
body = "^Pump"
ack = "1h"
`

// ackGroups are the door table's cases for pages that ask for acknowledgement.
var ackGroups = []doorGroup{
	{name: "acknowledgement", settings: ackRule, cases: []doorCase{
		{
			name: "a page ends in its code", request: request{to: "dana", text: "Pump 3 tripped"},
			reply: wasSent, paged: []pattern{"1 Pump 3 tripped Ack *"}, record: []pattern{"pigeon-1 for dana: sent"},
		},
		{
			name: "no limit holds it back", request: request{mode: queued, to: "lee", text: "Pump 3 tripped"},
			reply: wasQueued, paged: []pattern{"2 Pump 3 tripped Ack *"}, record: []pattern{"pigeon-2 for lee: sent"},
		},
		{
			name: "a cut spares the code", request: request{to: "dana", text: longText},
			reply: wasSent, paged: []pattern{"1 Pump 3 tripped*...* Ack *"}, record: []pattern{"pigeon-1 for dana: sent"},
			fullText: "Pump 3 tripped.*The spare is in bay 7.",
		},
		{
			name: "a real-time failure starts no escalation", request: request{to: "oncall", text: "Pump 3 tripped"},
			reply: carrierRefused, record: []pattern{"pigeon-404 for oncall: failed"},
		},
	}},
}

func TestAcknowledgementAtEveryDoor(t *testing.T) { runAtEveryDoor(t, ackGroups) }
