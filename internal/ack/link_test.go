package ack_test

import (
	"testing"

	"github.com/pagergw/pagergw/internal/ack"
)

func TestATokenIsGoodOnlyWithItsOwnKeyAndPage(t *testing.T) {
	key := ack.NewLinkKey()
	token := key.Token(41)
	if !key.Signed(token) || ack.PageOfToken(token) != 41 {
		t.Fatalf("%q is not taken", token)
	}
	if ack.NewLinkKey().Signed(token) || ack.LinkKey("").Signed("") {
		t.Error("another key takes it")
	}
	for i := range token {
		altered := []byte(token)
		altered[i] ^= 1
		if key.Signed(string(altered)) || key.Signed(token[:i]) {
			t.Errorf("it is taken though altered or cut at %d", i)
		}
	}
}
