package console

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file has the form that sends a page. sent.go has its result.

// A sendForm is what the visitor has entered on Send.
type sendForm struct {
	draft
	// Token tells one filling of the form from another. If it is "", as in a script's post, a repeat pages again.
	Token string
	Keep  bool
	// Ack is the time within which the page must be acknowledged, and Priority its name. Either may be "".
	Ack, Priority string
	// Confirmed holds the unknown names that the visitor has agreed to leave to the catch-all.
	Confirmed string

	// Verdict and Complaint say that the form was not taken, and why. Notice says where its text came from.
	Verdict, Complaint, Notice string
	// ResultLink and AgainLink are set if the form has been sent as it stands.
	ResultLink, AgainLink string
}

func (v *visit) sendFormOf(form url.Values) *sendForm {
	to := picker{Label: "To", Placeholder: "Name, department or pager", IsRequired: true, HasFocus: form.Get("to") == ""}
	return &sendForm{
		draft: v.readDraft(form, to), Token: form.Get("form"), Keep: form.Has("keep"),
		Ack: form.Get("ack"), Priority: form.Get("priority"), Confirmed: form.Get("catch_all"),
	}
}

// entries returns the fields that another form would need to send the same.
func (f *sendForm) entries() url.Values {
	entries := url.Values{
		"to": {strings.Join(f.addresses, ", ")}, "text": {f.Text}, "ack": {f.Ack}, "priority": {f.Priority}, "catch_all": {f.Confirmed},
	}
	if f.Keep {
		entries.Set("keep", "on")
	}
	return entries
}

func (v *visit) orderOf(f *sendForm) (order, error) {
	o := order{to: f.addresses, text: f.Text, mode: paging.RealTime}
	if f.Keep {
		o.mode = paging.RealTimeOrQueued
	}
	err := cmp.Or(o.setPriority(f.Priority), o.setAck(f.Ack))
	if f.Token != "" {
		o.key = v.keyFor(formToken, f.Token, o)
	}
	return o, err
}

// Unknown lists the recipients that are no names, and that the catch-all would stand in for.
func (f *sendForm) Unknown() string {
	var addresses []string
	for _, stray := range f.Strays {
		if stray.IsUnknown {
			addresses = append(addresses, stray.Address)
		}
	}
	return strings.Join(addresses, ", ")
}

// AckTimes returns the times to offer. One that came in the form's address is among them, so that it is not lost.
func (f *sendForm) AckTimes() []string {
	times := []string{"2m", "5m", "15m"}
	if f.Ack != "" && !slices.Contains(times, f.Ack) {
		times = append(times, f.Ack)
	}
	return times
}

// openSendForm puts a browser's token in the form's address. Back and Reload fetch the form
// anew, and would otherwise bring a new token for the text that the browser restores.
func (v *visit) openSendForm() error {
	form, err := v.readForm()
	if err != nil {
		return err
	}
	isBrowser := strings.Contains(v.r.Header.Get("Accept"), "text/html")
	if isBrowser && form.Get("form") == "" {
		form.Set("form", rand.Text())
		http.Redirect(v.w, v.r, "/send?"+form.Encode(), http.StatusSeeOther)
		return nil
	}
	v.restore(form)
	notice := v.refill(form)
	f := v.sendFormOf(form)
	f.Notice = notice
	v.previewText(f)
	v.noteIfSent(f)
	return v.showSendForm(http.StatusOK, f)
}

func (v *visit) previewSendForm() error {
	form, err := v.readForm()
	if err != nil {
		return err
	}
	f := v.sendFormOf(form)
	v.previewText(f)
	v.noteIfSent(f)
	return v.showSendForm(http.StatusOK, f)
}

// noteIfSent has a form say, before Send is pressed, that it would be a repeat.
func (v *visit) noteIfSent(f *sendForm) {
	o, err := v.orderOf(f)
	if err != nil || f.IsBlank() {
		return
	}
	first, isRepeat := v.firstOf(o)
	if isRepeat {
		f.ResultLink, f.AgainLink = resultLink(first.First, first.Last), againLink(first.First, nil)
	}
}

func (v *visit) previewText(f *sendForm) {
	o, _ := v.orderOf(f) // sending reports a bad field
	v.compose(&f.draft, v.Intake.Preview(v.client, paging.DoorHTTP, v.sender()), v.message(o))
}

func (v *visit) showSendForm(status int, f *sendForm) error {
	if f.Token == "" {
		f.Token = rand.Text()
	}
	return show(v, status, "send", "Send a page", f)
}

func (v *visit) send() error {
	form, err := v.readForm()
	if err != nil {
		return err
	}
	f := v.sendFormOf(form)
	v.previewText(f)
	o, err := v.orderOf(f)
	err = cmp.Or(err, v.objection(f))
	if err != nil {
		return v.refuseForm(f, o, err)
	}
	if f.Token != "" {
		v.sentForms.keep(v.client.User(), f.Token, 0, f.entries()) // Back may come before the result
	}
	results, err := v.submit(o)
	if err != nil {
		return v.refuseForm(f, o, err)
	}
	first, last := results[0].ID, results[len(results)-1].ID
	v.leadToResult(f, first, resultLink(first, last))
	return nil
}

// objection says why a form that the intake might take should go back to its visitor instead, or returns nil.
func (v *visit) objection(f *sendForm) error {
	var words string
	switch {
	case !v.Intake.Access.MayPage(v.client):
		return nil // submit says so, and counts it
	case f.To.Question != "":
		words = "say who is meant, below"
	case f.Unknown() != f.Confirmed && f.Unknown() != "":
		stray := slices.IndexFunc(f.Strays, func(s intake.Stray) bool { return s.IsUnknown })
		words = f.Strays[stray].Warning + " Correct the name, or tick the box above Send."
	case f.isUnsendable():
		words = f.Displays[0].Who() + ": " + f.Displays[0].StopReason
	default:
		return nil
	}
	return problem{http.StatusUnprocessableEntity, words}
}

// refuseForm shows the form again with what is wrong, unless it has been sent already.
func (v *visit) refuseForm(f *sendForm, o order, refusal error) error {
	first, isRepeat := v.firstOf(o)
	if isRepeat {
		return v.answerRepeatedForm(f, first)
	}
	refused, isProblem := errors.AsType[problem](refusal)
	if !isProblem {
		return refusal
	}
	f.Verdict, f.Complaint = "Nothing was sent", refused.text
	if refused.status >= http.StatusInternalServerError {
		f.Verdict = "The gateway cannot take it now" // with the database lost, nobody can tell whether it was stored
	}
	if f.Refusal == f.Complaint {
		f.Refusal = ""
	}
	return v.showSendForm(refused.status, f)
}

// answerRepeatedForm leads to the first result. If queue.keep has deleted that, it shows the form with a new token.
func (v *visit) answerRepeatedForm(f *sendForm, first ledger.Submission) error {
	pages, err := v.pagesOf(first.First, first.Last)
	if err == nil && pages == nil {
		f.Token, f.Verdict = "", "Nobody was paged again"
		f.Complaint = "This form was sent already, and its pages are no longer on record. To page a second time, press Send."
		return v.showSendForm(http.StatusGone, f)
	}
	v.leadToResult(f, first.First, resultLink(first.First, first.Last)+"&repeat=1")
	return nil
}

// leadToResult redirects, so that a reload of the result sends nothing.
func (v *visit) leadToResult(f *sendForm, first paging.PageID, link string) {
	v.sentForms.keep(v.client.User(), f.Token, first, f.entries())
	http.Redirect(v.w, v.r, link, http.StatusSeeOther)
}

func resultLink(first, last paging.PageID) string {
	return fmt.Sprintf("/sent?first=%d&last=%d", first, last)
}
