package intake

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/pagergw/pagergw/internal/compose"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// This file gives a draft's pages their steps, and stores the message for them. resume.go takes the steps.

// A storedMessage is a [step.Message]. Its JSON names are part of the stored format.
type storedMessage struct {
	Door     paging.Door     `json:"door"`
	Rules    []rules.Stored  `json:"rules,omitempty"`
	Requests []storedRequest `json:"requests"`
	// Versions holds the message as each set of rules edits it, by that set's key.
	// It has those for the pagers that the message led to when it was accepted, fallbacks included.
	Versions map[string]message.Frozen `json:"versions"`
	// Strictest is for a pager under some other set of rules, which has come on duty since. It has the edits of every rule.
	Strictest *message.Frozen `json:"strictest,omitempty"`
	// Template is set if every version has one. The whole text is then not on record, so Strictest needs a template too.
	Template rules.Template `json:"template,omitempty"`
}

// A storedRequest is what later steps need of a [request]. It has the edits of every rule.
type storedRequest struct {
	Address  string         `json:"address"`
	MeantFor string         `json:"meant_for,omitempty"`
	Options  paging.Options `json:"options,omitzero"`
	// Rules holds the indexes of those that apply because of the address.
	Rules []int `json:"rules,omitempty"`
	// Alert is set if a rule named the message's alert. An escalation that starts at a fallback needs it.
	Alert string `json:"alert,omitempty"`
}

// A stepSet has one step for each row and request, so that a whole group shares it.
type stepSet map[stepKey]*step.Step

type stepKey struct {
	// row is nil for the step that starts a further round of an escalation.
	row     *directory.Row
	request int
}

// add returns steps, with those of a target that it lacks.
func (set stepSet) add(steps []*step.Step, t directory.Target, request int) []*step.Step {
	for _, row := range t.FallbackRows {
		key := stepKey{row, request}
		if set[key] == nil {
			set[key] = &step.Step{Names: row.Fallback, Request: request}
		}
		if !slices.Contains(steps, set[key]) {
			steps = append(steps, set[key])
		}
	}
	return steps
}

// A stepMaker gathers what a draft's steps need, while its pages are made.
type stepMaker struct {
	steps    stepSet
	requests []storedRequest
	indexes  map[*request]int
	// foreseen holds each set of rules that applies to a pager or a fallback, as the roster stands now.
	foreseen []foreseenAction
}

func newStepMaker() *stepMaker { return &stepMaker{steps: stepSet{}, indexes: map[*request]int{}} }

type foreseenAction struct {
	rules.Action
	forNumeric bool
}

func hasFallbacks(t directory.Target) bool { return t.FallbackRows != nil }

// withoutFallbacks returns the targets by themselves, so that no fallback is composed in advance.
func withoutFallbacks(targets []directory.Target) []directory.Target {
	if !slices.ContainsFunc(targets, hasFallbacks) {
		return targets
	}
	alone := slices.Clone(targets)
	for i := range alone {
		alone[i].Fallbacks = nil
	}
	return alone
}

// addSteps gives the page of each target the fallbacks of every row that led to it. pages holds the pages' indexes in the draft.
func (d *drafter) addSteps(targets []directory.Target, pages map[paging.Pager]int) {
	if !slices.ContainsFunc(targets, hasFallbacks) {
		return
	}
	if d.later == nil {
		d.later = newStepMaker()
	}
	for _, t := range targets {
		page := &d.draft.Pages[pages[t.Pager]]
		if hasFallbacks(t) && page.Stop != paging.StateSuppressed {
			page.Steps = d.later.steps.add(page.Steps, t, d.requestIndex(t))
		}
		d.foresee(t)
	}
	eachFallback(targets, func(t *directory.Target) { d.foresee(*t) })
}

// requestIndex returns where the request that led to a target is stored, and stores it the first time.
func (d *drafter) requestIndex(t directory.Target) int {
	asked := d.requests[t.Recipient]
	index, stored := d.later.indexes[asked]
	if stored {
		return index
	}
	edits, shown := d.rules.AllEdits(), d.asAddressed(t)
	options := compose.Options(asked.Options, edits)
	options.Password = "" // it is the password of the pager that the sender named
	index = len(d.later.requests)
	d.later.indexes[asked] = index
	d.later.requests = append(d.later.requests, storedRequest{
		Address: edits.Redact(shown.Recipient), MeantFor: edits.Edit(text.Fold(shown.MeantFor)), Options: options,
		Rules: d.rules.ByAddress(d.addressesOf(t)...), Alert: d.alertToResolve(t),
	})
	return index
}

// foresee notes the set of rules that applies to a target.
func (d *drafter) foresee(t directory.Target) {
	action := d.actionFor(t)
	if action.Dropped != "" {
		return
	}
	i := slices.IndexFunc(d.later.foreseen, func(known foreseenAction) bool { return known.Key == action.Key })
	if i < 0 {
		i = len(d.later.foreseen)
		d.later.foreseen = append(d.later.foreseen, foreseenAction{Action: action})
	}
	if t.Kind == tpcint.Numeric {
		d.later.foreseen[i].forNumeric = true
	}
}

// finishSteps gives the steps their message, once every page is made.
func (d *drafter) finishSteps() {
	if d.later == nil || len(d.later.steps) == 0 {
		return
	}
	stored := d.storedMessage()
	encoded, _ := json.Marshal(stored) // it has no type whose encoding can fail
	for _, s := range d.later.steps {
		s.Message = step.Message(encoded)
	}
	d.dropEmptySteps(stored)
	d.draft.WantsAnswer = d.draft.WantsAnswer || stored.wantsAnswer()
}

func (d *drafter) storedMessage() storedMessage {
	stored := storedMessage{Door: d.door, Rules: d.rules.Store(), Requests: d.later.requests, Versions: map[string]message.Frozen{}}
	for _, action := range d.later.foreseen {
		stored.Versions[action.Key] = d.freezeSafely(action.Action, action.forNumeric)
	}
	if !d.rules.DependOnPager() {
		return stored
	}
	showsWholeText := func(action foreseenAction) bool { return action.Template == nil }
	if len(d.later.foreseen) > 0 && !slices.ContainsFunc(d.later.foreseen, showsWholeText) {
		stored.Template = d.later.foreseen[0].Template
	}
	strictest := d.rules.AllEdits()
	strictest.Template = stored.Template
	stored.Strictest = new(d.freezeSafely(strictest, false))
	return stored
}

// freezeSafely falls back on the text as written, as composeSafely does.
func (d *drafter) freezeSafely(action rules.Action, forNumeric bool) (frozen message.Frozen) {
	defer func() {
		fault := recover()
		if fault != nil {
			d.logDistillerFault(fmt.Sprint(fault))
			frozen = d.composer.FreezeAsWritten(action, forNumeric)
		}
	}()
	return d.composer.Freeze(action, forNumeric)
}

// wantsAnswer reports whether a later page would ask for an answer, if its pager were two-way.
func (m storedMessage) wantsAnswer() bool {
	for _, version := range m.Versions {
		if version.Ask.Reply != paging.NoReply {
			return true
		}
	}
	return slices.ContainsFunc(m.Rules, func(r rules.Stored) bool { return r.Reply != nil && r.Reply.Reply != paging.NoReply })
}

// dropEmptySteps takes from a page that cannot be sent the steps that reach nobody.
// Its steps fall due at once, and its sender is refused unless somebody is paged.
func (d *drafter) dropEmptySteps(stored storedMessage) {
	var later *resumption
	isEmpty := map[*step.Step]bool{}
	for i := range d.draft.Pages {
		page := &d.draft.Pages[i]
		if page.Stop != paging.StateFailed || page.Steps == nil {
			continue
		}
		if later == nil {
			later = d.intake.newResumption(stored)
		}
		page.Steps = slices.DeleteFunc(page.Steps, func(s *step.Step) bool {
			if _, tried := isEmpty[s]; !tried {
				isEmpty[s] = len(later.pagesOf(step.Due{Step: *s})) == 0
			}
			return isEmpty[s]
		})
	}
}

// HasFallbacks reports whether a page of a draft has somebody to fall back on.
func HasFallbacks(page *paging.Page) bool { return len(page.Fallbacks) > 0 || len(page.Steps) > 0 }
