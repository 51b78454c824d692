package store

import (
	"testing"

	"github.com/pagergw/pagergw/internal/sim/simtest"
)

// conformanceTests are the queue's rules that must hold on both engines. Each gets a started store of its own.
var conformanceTests = map[string]func(rig){
	// sending_test.go
	"order":             pagesGoInOrder,
	"retries":           aFailedAttemptIsRetried,
	"skipped routes":    aSkippedRouteIsNoAttempt,
	"unconfirmed":       onlyASentPageBecomesUnconfirmed,
	"every route tried": aPageCanHaveTriedEveryRoute,
	"real time":         realTimePagesAreGivenUp,
	"holds and expiry":  pagesAreHeldStampedAndExpired,

	// order_test.go
	"messages take turns":            messagesTakeTurns,
	"senders take turns":             sendersTakeTurns,
	"many senders take turns":        everySenderGetsATurnInEachRound,
	"a page hurries a broadcast":     aPageHurriesTheBroadcastAheadOfIt,
	"one page of a pager at a time":  aPagerHasOnePageOnTheWire,
	"a sender keeps its turn":        aSenderKeepsItsTurnWhileItsPagerIsHeld,
	"groups take turns":              groupsTakeTurnsOnARoute,
	"a stuck page is passed":         aStuckPageIsPassedAndStamped,
	"a failing lane stays in order":  aLaneThatAllFailsStaysInOrder,
	"cancelling around a stuck page": cancellingLeavesALaneOneHead,
	"the queue has a limit":          theQueueHasALimit,

	// carriers_test.go
	"pages follow a rename":           allThatIsStoredFollowsARename,
	"a conversation follows a rename": aConversationFollowsARename,
	"an old name comes back":          anOldNameComesBack,
	"two names are swapped":           twoNamesAreSwapped,
	"a carrier is removed":            aRemovedCarrierStartsFallbacks,

	// add_test.go
	"repeats":                         repeatsAreSuppressed,
	"a heartbeat pages once each way": aHeartbeatPagesOnceEachWay,
	"a heartbeat that never comes":    aHeartbeatThatNeverComesIsMissed,
	"downtime raises no alarm":        downtimeRaisesNoAlarm,
	"a heartbeat with nobody on duty": aMissingHeartbeatWaitsForSomebodyOnDuty,
	"a storm is folded":               aStormIsFolded,
	"what always passes":              somePagesAlwaysPass,
	"a fold yields to newer pages":    aFoldNeverGoesAfterANewerPage,
	"a fold and a real-time page":     aFoldOutlivesAFailedRealTimePage,
	"a fold's fallbacks":              aFoldKeepsItsFallbacks,
	"related alerts":                  relatedAlertsStayInOrder,
	"folds released early":            foldsGoAheadOfWhatMayBeNewer,
	"quiet hours":                     quietHoursFoldByAlert,
	"both limits":                     bothLimitsWorkTogether,
	"rate limit":                      theRateLimitSendsASummary,
	"fallbacks":                       fallbacksArePaged,
	"one of a group fails on arrival": oneOfAGroupFailsOnArrival,

	// requestkey_test.go
	"a key stores pages once": aKeyStoresPagesOnce,
	"a key runs out":          aKeyRunsOut,

	// cause_test.go
	"fallbacks and retries have parents":         fallbacksAndRetriesHaveParents,
	"summaries and announcements have no parent": summariesAndAnnouncementsHaveNoParent,
	"words make no parent":                       wordsMakeNoParent,

	// outbox_test.go
	"outbox":  followUpsBecomeErrands,
	"outages": anOutageIsAnnouncedOnce,
	"inputs":  anInputsTroubleIsRemembered,

	// operate_test.go
	"cancel and retry": anOperatorCancelsAndRetries,
	"history":          historyIsSearchedAndCounted,
	"pruning":          pruningErasesAndThenDeletes,

	// history_test.go
	"history by person":          aPersonsPagesAreFound,
	"history of retries":         aRetryStandsForItsEarlierTries,
	"history by date and sender": historyIsFilteredByDateAndSender,

	// conversation_test.go
	"a conversation":               aConversation,
	"a conversation is bounded":    aSilentPager,
	"a fallback answers":           aFallbackAnswers,
	"an answer outlasts an outage": anAnswerOutlastsAnOutage,
	"a conversation with no route": aConversationWithNoRoute,
	"a delivered page stays so":    aDeliveredPageStaysSo,

	// refit_test.go
	"a refitted text is kept once sent": aRefittedTextIsKeptOnceSent,
	"the cut of an early part is kept":  theCutOfAnEarlyPartIsKept,

	// fulltext_test.go
	"full texts are shared":                  fullTextsAreShared,
	"a full text is bounded":                 aFullTextIsBounded,
	"fallbacks keep full texts":              fallbacksKeepFullTexts,
	"unused fallbacks leave no full text":    unusedFallbacksLeaveNoFullText,
	"a repeat brings a fallback's full text": aRepeatBringsAFallback,
	"a retry keeps the full text":            aRetryKeepsTheFullText,
	"full texts are erased":                  fullTextsAreErased,
	"full texts are deleted":                 fullTextsAreDeleted,
	"a stamp cuts a page":                    aStampCutsAPage,
}

func TestConformance(t *testing.T) {
	t.Run("sqlite", func(t *testing.T) {
		for name, test := range conformanceTests {
			t.Run(name, func(t *testing.T) { test(startRig(t, sqliteOptions(t))) })
		}
	})
	t.Run("postgres", func(t *testing.T) {
		server := simtest.StartPostgres(t)
		for name, test := range conformanceTests {
			t.Run(name, func(t *testing.T) { test(startRig(t, postgresOptions(server.NewDatabase(), "gw"))) })
		}
	})
}
