package access

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging/directory"
	"golang.org/x/crypto/bcrypt"
)

// A User may page from anywhere.
type User struct {
	Name     string
	Password Hash
	// Recipients, if not nil, holds all that the user may page: names, addresses, CARRIER-PINs, or patterns for CARRIER-PINs.
	Recipients []string
	// Operator lets the user see, retry and cancel everybody's pages, and not only its own.
	Operator bool
}

// A Hash is a password as bcrypt stores it.
type Hash string

// NewHash hashes a password.
func NewHash(password string) (Hash, error) {
	if password == "" {
		return "", errors.New("the password is empty; type one, or give it on standard input")
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
	if errors.Is(err, bcrypt.ErrPasswordTooLong) {
		err = errors.New("a password may be at most 72 bytes long")
	}
	return Hash(hash), err
}

// ParseHash checks the form of a hash. Its error never quotes s, which may be a password.
func ParseHash(s string) (Hash, error) {
	const length = 60
	if _, err := bcrypt.Cost([]byte(s)); err != nil || len(s) != length {
		return "", errors.New(`must be a hash from "pagergw passwd", not the password itself`)
	}
	return Hash(s), nil
}

func (p *Policy) named(name string) *User {
	if i := slices.IndexFunc(p.Users, func(u User) bool { return strings.EqualFold(u.Name, name) }); i >= 0 {
		return &p.Users[i]
	}
	return nil
}

// The refusals that [Policy.Check] adds to the directory's.
var (
	ErrForbidden     = errors.New("this login may not page that recipient")
	ErrGroupTooLarge = errors.New("the group is too large")
)

// Resolve is [directory.Directory.Resolve], within what the client may do.
func (p *Policy) Resolve(c *Client, d *directory.Directory, address string, at time.Time) ([]directory.Target, error) {
	targets, err := d.Resolve(address, at)
	if err == nil {
		err = p.Check(c, d, targets, at)
	}
	if err != nil {
		return nil, err
	}
	return targets, nil
}

// Check says why a client may not page the targets of one address, if that is
// so. It goes by pagers, so that no other form of an address gets round it.
func (p *Policy) Check(c *Client, d *directory.Directory, targets []directory.Target, at time.Time) error {
	if len(targets) > p.Limits.GroupSize {
		return fmt.Errorf("%w: it has %d pagers, and limits.group_size is %d", ErrGroupTooLarge, len(targets), p.Limits.GroupSize)
	}
	u := p.UserOf(c)
	if u == nil && c.user != "" && !p.Trusts(c) { // a reload has ended the client's login
		return ErrForbidden
	}
	if u == nil || u.Recipients == nil {
		return nil
	}
	allowed := newAllowance(u.Recipients, d, at)
	for _, t := range targets {
		if !allowed.has(t) {
			return ErrForbidden
		}
	}
	return nil
}

// IsPattern reports whether an entry of [User.Recipients] stands for many CARRIER-PINs, as "ward-*" does.
func IsPattern(entry string) bool { return strings.ContainsAny(entry, "*?") }
