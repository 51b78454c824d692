package wctp

import (
	"cmp"
	"testing"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

func FuzzResponse(f *testing.F) {
	f.Add(`<wctp-Operation><wctp-Failure errorCode="302" errorText="no">why</wctp-Failure></wctp-Operation>`)
	f.Add(`<?xml version="1.0" encoding="ISO-8859-1"?><wctp-Operation><wctp-Confirmation><wctp-Success successCode="200"/></wctp-Confirmation></wctp-Operation>`)
	f.Add(`<wctp-Operation><wctp-ClientQueryResponse><wctp-ClientMessage><wctp-ClientStatusInfo><wctp-Failure errorCode="501"/>` +
		`</wctp-ClientStatusInfo></wctp-ClientMessage></wctp-ClientQueryResponse></wctp-Operation>`)
	f.Fuzz(func(t *testing.T, content string) {
		r, ok := decode([]byte(content))
		if !ok {
			return
		}
		c, v := &call{}, r.verdict()
		detail := c.sanitize(cmp.Or(v.Failure, v.ClientSuccess, v.Success, &status{}).String())
		if r.Query != nil {
			detail = c.addEvents(paging.Report{}, r.Query.Messages).Detail
		}
		if len(detail) > maxDetail || detail != text.Fold(detail) {
			t.Errorf("read %q", detail)
		}
	})
}
