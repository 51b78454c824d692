package alert

import "github.com/pagergw/pagergw/paging"

// AwaitsPerson reports whether somebody is waiting for a page to be acknowledged or answered. Such a page is neither folded nor held.
func AwaitsPerson(p *paging.Page) bool {
	wantsAnswer := p.Ask != nil && (p.Ask.Reply != paging.NoReply || p.Ask.Required)
	return wantsAnswer || p.Ack != nil
}
