package snppd

import (
	"fmt"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
)

// This file asks a carrier whether a two-way pager is online: for PING, and for PAGE after 2WAY.

// checkOneUnit reports whether the targets are a single two-way pager, and returns the reply if they are not.
func checkOneUnit(targets []directory.Target) (reply, bool) {
	switch {
	case len(targets) != 1:
		return refusal(550, fmt.Sprintf("Error, Not 2WAY Capable: that stands for %d pagers", len(targets))), false
	case !targets[0].TwoWay:
		return refusal(550, "Error, Pager Not 2WAY Capable"), false
	}
	return reply{}, true
}

func (s *session) locate(pager paging.Pager, t paging.Transmission) paging.Sighting {
	t.PagerID = pager.ID
	return s.intake.TwoWay.Locate(s.server.gate.Closing(), pager.Carrier, t)
}

func (s *session) ping(argument string) reply {
	tx := s.intake.Preview(s.client, paging.DoorSNPP, s.sender())
	targets, refused := tx.Add(intake.Recipient{Address: text.Cut(text.Fold(argument), maxOption)})
	if refused != nil {
		s.refused++
		return refusalReply(refused)
	}
	answer, ok := checkOneUnit(targets)
	if !ok {
		return answer
	}
	seen := s.locate(targets[0].Pager, paging.Transmission{})
	switch {
	case seen.Presence == paging.Online && seen.Place != "":
		return reply{code: 820, text: seen.Place + " Unit On System, This Area"}
	case seen.Presence == paging.Online:
		return reply{code: 821, text: "Unit On System, No Location Information Available"}
	case seen.Presence == paging.Away:
		return reply{code: 920, text: "Unit Not Online, But Can Queue Message for Later Delivery"}
	case seen.Presence == paging.Unreachable:
		return refusal(750, "Unit Valid But Not Online At This Time")
	case seen.Presence == paging.Unfit:
		return refusal(550, "Can't PING: "+seen.Detail)
	}
	return refusal(554, "Error, Cannot Tell: "+seen.Detail)
}

// offerUnit answers a two-way PAGE with what the carrier says of the pager, and reports whether the pager is taken.
func (s *session) offerUnit(to intake.Recipient, targets []directory.Target) (reply, bool) {
	answer, ok := checkOneUnit(targets)
	if !ok {
		return answer, false
	}
	seen := s.locate(targets[0].Pager, paging.Transmission{Options: to.Options, Ask: &s.twoWay.Ask})
	switch {
	case seen.Presence == paging.Online:
		return reply{code: 850, text: "Two-Way Unit Online and Available; Transaction Accepted"}, true
	case seen.Presence == paging.Away && !s.twoWay.NoQueue:
		return reply{code: 950, text: "Unit NOT Online; Message Will be Queued for Later Delivery"}, true
	case seen.Presence == paging.Away || seen.Presence == paging.Unreachable:
		return refusal(750, "Two-Way Unit NOT Online; Transaction Denied"), false
	case seen.Presence == paging.Unfit:
		return refusal(550, "Error, the Carrier Refuses a 2-Way Page to It: "+seen.Detail), false
	}
	return okay("Pager ID Accepted, but whether it is online is not known: " + seen.Detail), true
}
