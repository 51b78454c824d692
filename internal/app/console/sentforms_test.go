package console

import (
	"fmt"
	"net/url"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/paging"
)

func TestTypedTextLeavesMemoryInTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var s sentForms
		expectAfter := func(wait time.Duration, want int) {
			t.Helper()
			time.Sleep(wait)
			synctest.Wait()
			s.mu.Lock()
			defer s.mu.Unlock()
			if len(s.forms) != want {
				t.Fatalf("%d forms are in memory, want %d", len(s.forms), want)
			}
		}
		typed := url.Values{"text": {"MRN 12"}}
		s.obey(24 * time.Hour)
		s.keep("ann", "a", 0, typed)
		s.keep("ann", "a", 1, typed)
		expectAfter(20*time.Minute, 1)
		s.keep("ann", "a", 2, typed)
		expectAfter(10*time.Minute, 1)
		expectAfter(20*time.Minute, 0)

		s.keep("ann", "b", 3, typed)
		s.obey(5 * time.Minute)
		expectAfter(4*time.Minute, 1)
		expectAfter(time.Minute, 0)
	})
}

func TestTheOldestFormMakesRoom(t *testing.T) {
	var s sentForms
	s.obey(time.Hour)
	for first := range paging.PageID(maxSentForms + 1) {
		s.keep("ann", fmt.Sprint(first), first+1, url.Values{"text": {"Come"}})
	}
	for first, want := range map[paging.PageID]string{1: "", 2: "Come", maxSentForms + 1: "Come"} {
		got := s.find("ann", func(form sentForm) bool { return form.first == first }).Get("text")
		if got != want {
			t.Errorf("form %d has the text %q, want %q", first, got, want)
		}
	}
}
