package mask

import "testing"

func TestASecretIsMaskedHoweverItIsEchoed(t *testing.T) {
	m := Of("Cl~ient/Sec+ret 77", "pin", "")
	for said, want := range map[string]string{
		"bad Cl~ient/Sec+ret 77.":        "bad ***.",
		"bad CL~IENT/SEC...":             "bad ***...",
		"bad Cl~ient%2FSec%2Bret%2077&a": "bad ***&a",
		`{"key": "Cl~ient\/Sec+ret 77"}`: `{"key": "***"}`,
		"wrong PIN\r\ntry again":         "wrong *** try again",
		"the client is not known":        "the client is not known",
	} {
		got := m.Apply(said)
		if got != want {
			t.Errorf("%q: got %q, want %q", said, got, want)
		}
	}
}

func TestProseIsMaskedOnlyWhereItIsQuoted(t *testing.T) {
	got := OfProse("Sample rejected for Mary Jones, bed 7", "spam").Apply("Rejected: 'for Mary Jones' is spam")
	if want := "Rejected: '***' is spam"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
