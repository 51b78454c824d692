package console

import "slices"

// A tab leads to a screen.
type tab struct {
	Label, Path string
	IsCurrent   bool
}

// tabs are the ways to the screens that a visitor can use. A phone shows More only when asked.
type tabs struct {
	Main, More []tab
}

// IsInMore reports whether the present screen is one of More.
func (t tabs) IsInMore() bool {
	return slices.ContainsFunc(t.More, func(t tab) bool { return t.IsCurrent })
}

// Tabs leaves out the screens that would refuse the visitor, or have nothing to show.
func (f frame) Tabs() tabs {
	var t tabs
	add := func(row *[]tab, isOffered bool, label, path string, screens ...string) {
		if isOffered {
			*row = append(*row, tab{label, path, slices.Contains(screens, f.Name)})
		}
	}
	hasHeartbeats := f.visit.Intake.Commands != nil && len(f.visit.Intake.Commands.Heartbeats) > 0
	add(&t.Main, true, "Overview", "/", "overview")
	add(&t.Main, true, "History", "/pages", "history", "page", "message", "cancel")
	add(&t.Main, f.MaySend(), "Send", "/send", "send", "sent")
	add(&t.Main, true, "On duty", "/duty", "duty", "week")
	add(&t.More, true, "Acknowledgements", "/acks", "acks", "acknowledged")
	add(&t.More, true, "Overrides", "/overrides", "overrides")
	add(&t.More, true, "Silences", "/silences", "silences")
	add(&t.More, hasHeartbeats, "Heartbeats", "/heartbeats", "heartbeats")
	add(&t.More, f.Operator, "Activity", "/actions", "actions")
	add(&t.More, true, "Preview", "/preview", "preview")
	return t
}

// MaySend reports whether there is anybody whom the visitor may page.
func (f frame) MaySend() bool {
	policy, client := f.visit.Intake.Access, f.visit.client
	user := policy.UserOf(client)
	if user == nil {
		return policy.MayPage(client)
	}
	return user.Recipients == nil || len(user.Recipients) > 0
}
