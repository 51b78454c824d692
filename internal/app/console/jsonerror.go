package console

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
)

// jsonKinds names each kind of Go value as JSON has it.
var jsonKinds = map[reflect.Kind]string{
	reflect.String: "a string, in quotes",
	reflect.Bool:   "true or false, with no quotes",
	reflect.Slice:  "a list",
	reflect.Int64:  "a whole number, with no quotes",
}

// explainJSON says what is wrong with a request's body, with none of Go's types in it.
func explainJSON(err error) string {
	mistyped, isMistyped := errors.AsType[*json.UnmarshalTypeError](err)
	malformed, isMalformed := errors.AsType[*json.SyntaxError](err)
	switch {
	case isMistyped && mistyped.Field == "":
		return "the body is not an object"
	case isMistyped:
		// The field's path starts with the name of any struct that is embedded.
		name := mistyped.Field[strings.LastIndexByte(mistyped.Field, '.')+1:]
		return fmt.Sprintf("%q takes %s", name, cmp.Or(jsonKinds[mistyped.Type.Kind()], "another kind of value"))
	case isMalformed:
		return fmt.Sprintf("the body is not JSON, from byte %d on", malformed.Offset)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return "the body ends too soon"
	}
	return strings.TrimPrefix(err.Error(), "json: ")
}
