package console

import (
	"net/http"
	"strings"

	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/paging"
)

// A mailForm is the screen that shows what a pasted mail becomes.
type mailForm struct {
	draft
	// From is the envelope sender, which rules and silences match as well as the mail's own headers.
	From string
}

func (v *visit) previewMail() error {
	form, err := v.readForm()
	if err != nil {
		return err
	}
	f := mailForm{draft: v.readDraft(form, picker{Label: "To", Placeholder: "Optional: for their pagers and rules"}), From: form.Get("from")}
	sender := strings.Trim(f.From, "<> \t")
	mail, err := distill.Read(strings.NewReader(f.Text), sender)
	if err != nil {
		return err
	}
	v.compose(&f.draft, v.Intake.Preview(v.client, paging.DoorSMTP, sender), mail.InternalMessage())
	return show(v, http.StatusOK, "preview", "Preview a mail", f)
}
