package directory

import "strings"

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
// A plus that starts a PIN, or follows a PIN with letters in it, is part of the PIN.
func (d *Directory) pagerWithoutTag(local string) string {
	if !strings.Contains(local, "+") {
		return local
	}
	pin := d.pinIn(local)
	if pin == "" {
		first, rest := local[:1], local[1:]
		rest, _, _ = strings.Cut(rest, "+")
		return first + rest
	}
	digits, tag, isTagged := strings.Cut(strings.TrimPrefix(pin, "+"), "+")
	if !isTagged || digits == "" || strings.Trim(digits, "0123456789") != "" {
		return local
	}
	return strings.TrimSuffix(local, "+"+tag)
}

// pinIn returns what follows the carrier's name in "CARRIER-PIN" or "pager.CARRIER-PIN", or "" if local has neither form.
func (d *Directory) pinIn(local string) string {
	beforePlus, _, _ := strings.Cut(local, "+")
	for _, start := range []int{0, strings.IndexByte(beforePlus, '.') + 1} {
		carrier, pin, _ := strings.Cut(local[start:], "-")
		if d.named(carrier) != nil {
			return pin
		}
	}
	return ""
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
