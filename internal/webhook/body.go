package webhook

import (
	"encoding/json"
	"errors"
	"html"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging"
)

const (
	contentType = "Content-Type"
	formType    = "application/x-www-form-urlencoded"
)

// A Kind is one of the kinds of JSON value.
type Kind int

// The kinds.
const (
	// String may hold placeholders, or name a secret.
	String Kind = iota
	// Bare is a number, true or false.
	Bare
	Array
	Object
)

// A Value is a part of a JSON body.
type Value struct {
	Kind Kind
	// Name is its key in an Object.
	Name string
	// Text is for a String or a Bare, and Members for an Array or an Object.
	Text    string
	Members []Value
}

var errTwoBodies = errors.New("a webhook takes only one of json, form and body")

func (c compiler) defaultContentType(value string) {
	if !c.hasHeader(contentType) {
		c.headers = append(c.headers, header{contentType, fixed(value)})
	}
}

func (c compiler) readJSON() (err error) {
	if c.spec.JSON == nil {
		return nil
	}
	c.defaultContentType("application/json")
	c.body, err = c.jsonOf(*c.spec.JSON)
	return err
}

func (c compiler) jsonOf(v Value) (template, error) {
	switch v.Kind {
	case String:
		t, err := c.readValue(v.Name, v.Text, escapeJSON)
		return slices.Concat(fixed(`"`), t, fixed(`"`)), err
	case Bare:
		if !json.Valid([]byte(v.Text)) {
			return nil, errors.New(v.Name + ": write a number in plain digits, and anything else in quotes")
		}
		return fixed(v.Text), nil
	case Array:
		members, err := c.jsonOfMembers(v)
		return slices.Concat(fixed("["), members, fixed("]")), err
	default:
		members, err := c.jsonOfMembers(v)
		return slices.Concat(fixed("{"), members, fixed("}")), err
	}
}

func (c compiler) jsonOfMembers(v Value) (template, error) {
	var t template
	for i, member := range v.Members {
		if i > 0 {
			t = append(t, fixed(",")...)
		}
		if v.Kind == Object {
			t = append(t, fixed(`"`+escapeJSON(member.Name)+`":`)...)
		} else {
			member.Name = v.Name
		}
		value, err := c.jsonOf(member)
		if err != nil {
			return nil, err
		}
		t = append(t, value...)
	}
	return t, nil
}

// readForm puts the fields in the body, or for GET in the query, as a browser does.
func (c compiler) readForm() error {
	if c.spec.Form == nil {
		return nil
	}
	if c.spec.JSON != nil {
		return errTwoBodies
	}
	into := &c.query
	if c.method != http.MethodGet {
		into = &c.body
		c.defaultContentType(formType)
	}
	for _, field := range c.spec.Form {
		value, err := c.readValue(field.Name, field.Value, escapeURL)
		if err != nil {
			return err
		}
		*into = joinParameters(*into, slices.Concat(fixed(escapeURL(field.Name)+"="), value))
	}
	return nil
}

// looksStructured matches the start of JSON, XML or a form.
var looksStructured = regexp.MustCompile(`^\s*(\[?\s*\{\s*"|\[\s*"|<[?\w]|\w+=[^ ]*&\w+=)`)

// readBody reads a body that is written out. Its Content-Type says how to escape what goes into it.
func (c compiler) readBody() (err error) {
	written := c.spec.Body
	switch {
	case written == "":
		return nil
	case c.spec.JSON != nil || c.spec.Form != nil:
		return errTwoBodies
	case isReference(written):
		return errors.New("it cannot come from env: or file:; put the secret in a field of json or form, or in a header")
	case !c.hasHeader(contentType) && looksStructured.MatchString(written):
		return errors.New("it looks like JSON, XML or a form; set Content-Type in headers, so that the text is escaped for it")
	}
	c.defaultContentType("text/plain; charset=utf-8")
	sample := paging.Transmission{PagerID: "x", Text: "x"}
	declared := c.headers[slices.IndexFunc(c.headers, func(h header) bool { return h.name == contentType })].value.fill(sample)
	mediaType, _, _ := mime.ParseMediaType(declared) // one that does not parse is plain text
	isJSON := strings.HasSuffix(mediaType, "json")
	escape := asIs
	switch {
	case isJSON:
		escape = escapeJSON
	case strings.HasSuffix(mediaType, "xml"), mediaType == "text/html":
		escape = html.EscapeString
	case mediaType == formType:
		escape = escapeURL
	}
	body, err := parseTemplate(written, asIs, escape)
	if err != nil {
		return err
	}
	if isJSON && !json.Valid([]byte(body.fill(sample))) {
		return errors.New("it is not JSON with each placeholder in quotes")
	}
	// Nothing says which words of such a body are secret.
	c.body = body.hidden()
	for _, match := range writtenSecret.FindAllStringSubmatch(written, -1) {
		c.addSecret(match[1])
	}
	return nil
}

// writtenSecret finds the value of a field such as a password, in a body of JSON, XML or a form.
var writtenSecret = regexp.MustCompile(`(?:` + secretName.String() + `)\w*["']?\s*[:=>]\s*["']?([^"'&<{\s]+)`)
