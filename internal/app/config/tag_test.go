package config_test

import "testing"

func TestAPlusInAPINOfTheSitesOwnIsNoTag(t *testing.T) {
	c := mustLoadPeople(t, "catch_all = 'pigeon-5+6'\nnotify = 'pigeon-7+8'", twoCarriers,
		"name,to,fallback,type\ndana,pigeon-1+2,Pigeon-3+4,numeric\nlee,pigeon-1,,")
	for address, want := range map[string]string{
		"dana": "pigeon-1+2#", "dana+ups": "pigeon-1+2#", "lee": "pigeon-1",
		"pigeon-1+2": "pigeon-1+2#", "pigeon-1+2+ups": "pigeon-1+2#", "pager.pigeon-1+2@1.tpc.int": "pigeon-1+2#",
		"pigeon-3+4": "pigeon-3+4", // a fallback is resolved by its entry when it falls due
		"nobody":     "pigeon-5+6", "pigeon-7+8": "pigeon-7+8",
		"pigeon-1+ups": "pigeon-1", "pigeon-1+23": "pigeon-1", "crow-1+2": "crow-1",
	} {
		got := pagersOf(c, address)
		if got != want {
			t.Errorf("%s reaches %s, want %s", address, got, want)
		}
	}
}
