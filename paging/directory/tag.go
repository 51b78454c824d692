package directory

import (
	"strings"

	"github.com/pagergw/pagergw/paging"
)

// A tag is a plus and what follows it in a local part, like the "+ups" of "dana+ups" (RFC 5233).

// nameWithoutTag takes the tag off a name, a CARRIER-PIN or a PIN. The longest listed name wins, with any plus that it has.
func (d *Directory) nameWithoutTag(local string) string {
	if !strings.Contains(local, "+") {
		return local
	}
	for end := len(local); end > 0; end = strings.LastIndexByte(local[:end], '+') {
		if end <= maxName && d.lists(local[:end]) {
			return local[:end]
		}
	}
	return d.pagerWithoutTag(local)
}

// pagerWithoutTag takes the tag off a local part that is no listed name, or off one of RFC 1703.
// A plus that starts a PIN, or follows a PIN with letters in it, is part of the PIN. So is one that the site has written.
func (d *Directory) pagerWithoutTag(local string) string {
	if !strings.Contains(local, "+") {
		return local
	}
	pager := d.pagerIn(local)
	pin := pager.ID
	if pin == "" {
		first, rest := local[:1], local[1:]
		rest, _, _ = strings.Cut(rest, "+")
		return first + rest
	}
	for end := len(pin); end > 0 && d.plusPINs != nil; end = strings.LastIndexByte(pin[:end], '+') {
		if end <= maxName && d.plusPINs[paging.Pager{Carrier: pager.Carrier, ID: pin[:end]}] {
			return strings.TrimSuffix(local, pin[end:])
		}
	}
	digits, tag, isTagged := strings.Cut(strings.TrimPrefix(pin, "+"), "+")
	if !isTagged || digits == "" || strings.Trim(digits, "0123456789") != "" {
		return local
	}
	return strings.TrimSuffix(local, "+"+tag)
}

// KeepPlus has the PIN of an entry like "pigeon-1+2" read whole from now on, whoever writes it.
// The entry is from the site's own files, where a plus in a PIN is no tag. Call it before the directory is in use.
//
// Deprecated: KeepPlus is for pagergw's own use. The entries of a [Row] are read whole without it.
func (d *Directory) KeepPlus(entry string) {
	local, _ := cutDomain(entry)
	pager := d.pagerIn(local)
	if !strings.Contains(pager.ID, "+") {
		return
	}
	if d.plusPINs == nil {
		d.plusPINs = map[paging.Pager]bool{}
	}
	d.plusPINs[pager] = true
}

// parseEntry returns the one pager that an entry of a row spells out, with any plus that its PIN has.
func (d *Directory) parseEntry(entry string) (Target, error) {
	if strings.Contains(entry, "+") {
		literal := *d // d is in use, so it must not change
		literal.plusPINs = nil
		literal.KeepPlus(entry)
		d = &literal
	}
	_, t, err := d.parse(entry)
	return t, err
}

// pagerIn returns the pager in "CARRIER-PIN" or "pager.CARRIER-PIN", with any tag still on its ID. It is zero if local has neither form.
func (d *Directory) pagerIn(local string) paging.Pager {
	beforePlus, _, _ := strings.Cut(local, "+")
	for _, start := range []int{0, strings.IndexByte(beforePlus, '.') + 1} {
		name, pin, _ := strings.Cut(local[start:], "-")
		carrier := d.named(name)
		if carrier != nil {
			return paging.Pager{Carrier: carrier.Name, ID: pin}
		}
	}
	return paging.Pager{}
}

// untagged returns an address without its tag, or "" if it has none.
func (d *Directory) untagged(address string) string {
	if !strings.Contains(address, "+") {
		return ""
	}
	if _, isMailbox := d.mailbox(address); isMailbox {
		return "" // its plus is its own mail server's business
	}
	local, _ := cutDomain(address)
	name, _, _ := d.split(address)
	if name == "" {
		name = d.pagerWithoutTag(local)
	}
	if name == local {
		return ""
	}
	return name + address[len(local):]
}
