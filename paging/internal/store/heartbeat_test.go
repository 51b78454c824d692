package store

import (
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// These are part of the conformance suite: heartbeats.

var nagios = []ledger.Heartbeat{{Name: "nagios", Within: 15 * time.Minute}}

func heartbeatNews(h ledger.Heartbeat) ([]paging.Page, []paging.FollowUp) {
	if h.Missing() {
		return []paging.Page{page("1", "stopped")}, nil
	}
	return []paging.Page{page("1", "back")}, nil
}

func (r rig) checkHeartbeats(after, longestGap time.Duration, news HeartbeatNews) {
	r.t.Helper()
	must(r.t, r.do(func(t *tx) { t.exec(`UPDATE heartbeats SET checked = checked - ?`, after) }))
	_, err := r.CheckHeartbeats(HeartbeatCheck{Heartbeats: nagios, LongestGap: longestGap, News: news})
	must(r.t, err)
}

// watch checks once a minute for some minutes, and returns the pages that were then sent.
func (r rig) watch(minutes int) string {
	for range minutes {
		r.checkHeartbeats(time.Minute, 5*time.Minute, heartbeatNews)
	}
	return r.sendAll()
}

func (r rig) beat() string {
	r.t.Helper()
	_, err := r.Beat("nagios", "cron", heartbeatNews)
	must(r.t, err)
	return r.sendAll()
}

func aHeartbeatPagesOnceEachWay(r rig) {
	check(r, "the first beat", r.beat(), "")
	check(r, "within its time", r.watch(13), "")
	check(r, "another beat", r.beat()+r.watch(13), "")
	check(r, "pages on record", r.count("pages"), 0)
	check(r, "past its time", r.watch(2), "stopped")
	check(r, "long after", r.watch(40), "")
	shown, err := r.Heartbeats(r.t.Context(), nagios)
	must(r.t, err)
	check(r, "its status", fmt.Sprint(shown[0].Missing(), " ", shown[0].From), "true cron")
	check(r, "two more beats", r.beat()+r.beat(), "back")
	check(r, "the next silence", r.watch(15), "stopped")
}

func aHeartbeatThatNeverComesIsMissed(r rig) {
	check(r, "within its time", r.watch(13), "")
	check(r, "past its time", r.watch(3), "stopped")
}

func downtimeRaisesNoAlarm(r rig) {
	r.beat()
	r.watch(13)
	r.checkHeartbeats(6*time.Hour, 5*time.Minute, heartbeatNews)
	check(r, "after a long gap", r.watch(13), "")
	r.checkHeartbeats(time.Second, 0, heartbeatNews)
	check(r, "after a quick restart", r.watch(13), "")
	r.checkHeartbeats(time.Second, 0, heartbeatNews)
	check(r, "restarts do not hide a silence for ever", r.watch(7), "stopped")
}

func aMissingHeartbeatWaitsForSomebodyOnDuty(r rig) {
	nobody := func(ledger.Heartbeat) ([]paging.Page, []paging.FollowUp) { return nil, nil }
	r.beat()
	r.checkHeartbeats(20*time.Minute, time.Hour, nobody)
	check(r, "back before anybody was told", r.beat(), "")
	r.checkHeartbeats(20*time.Minute, time.Hour, nobody)
	check(r, "once somebody is on duty", r.watch(2), "stopped")
}
