package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
	"github.com/billbox/billbox/internal/quickjson"
)

// Tree is a parsed body on its way to a Binder: nil, bool, string, json.Number, []Tree or Object.
// Every parser checks its depth against adapters.MaxDepth.
type Tree = any

// Object is a Tree with named members.
type Object = map[string]Tree

// JSON parses UTF-8 text, keeping numbers exact. Its errors give the line and column.
func JSON(text []byte, f *adapters.Findings) (Tree, error) {
	text, err := plainSpaces(text, f)
	if err != nil {
		return nil, err
	}
	members, err := measure(text)
	if err != nil {
		return nil, err
	}
	var tree Tree
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&tree); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, malformedJSON(text, int(syntax.Offset)-1, syntax.Error())
		}
		if len(bytes.TrimSpace(text)) == 0 {
			return nil, adapters.Problemf(adapters.Malformed, "the body is empty; send JSON")
		}
		return nil, malformedJSON(text, len(text), "it ends too soon; a closing brace, bracket or quote is missing")
	}
	if rest := bytes.TrimLeft(text[decoder.InputOffset():], " \t\r\n"); len(rest) > 0 {
		return nil, malformedJSON(text, len(text)-len(rest), "there is more text after the value")
	}
	if countMembers(tree) < members {
		name := repeatedName(json.NewDecoder(bytes.NewReader(text)))
		err = f.Tolerate(adapters.WarnDuplicate, name, "%.60q appears twice in one object, and only the last value counts; send it once", name)
	}
	return tree, err
}

const noBreakSpace = "\u00a0"

var stringOrNoBreakSpace = lazyregexp.New(`"(?:[^"\\]|\\.)*"|` + noBreakSpace)

// plainSpaces mends JSON that is indented with no-break spaces, as examples copied from a web page are.
// Those inside strings stay.
func plainSpaces(text []byte, f *adapters.Findings) ([]byte, error) {
	if !bytes.Contains(text, []byte(noBreakSpace)) {
		return text, nil
	}
	mended := stringOrNoBreakSpace.ReplaceAllFunc(text, func(match []byte) []byte {
		if string(match) == noBreakSpace {
			return []byte(" ")
		}
		return match
	})
	if len(mended) == len(text) {
		return text, nil
	}
	return mended, f.Tolerate(adapters.WarnEncoding, "", "the JSON has no-break spaces (U+00A0) between its values, which the provider would refuse; use plain spaces")
}

func malformedJSON(text []byte, offset int, cause string) error {
	return MalformedAt("JSON", text, offset, cause)
}

// measure enforces the limits on depth and numbers before anything is built, and counts members.
func measure(text []byte) (members int, err error) {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			for i++; i < len(text) && text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		case c == '{' || c == '[':
			if depth++; depth > adapters.MaxDepth {
				return 0, malformedJSON(text, i, fmt.Sprintf("it is nested deeper than the limit of %d levels", adapters.MaxDepth))
			}
		case c == '}' || c == ']':
			depth--
		case c == ':':
			members++
		case c >= '0' && c <= '9':
			end := len(text) - len(bytes.TrimLeft(text[i:], "0123456789.eE+-"))
			if err := canonical.CheckNumber("a number", string(text[i:end])); err != nil {
				return 0, malformedJSON(text, i, err.Error())
			}
			i = end - 1
		}
	}
	return members, nil
}

func countMembers(tree Tree) (n int) {
	switch node := tree.(type) {
	case Object:
		for _, child := range node {
			n += 1 + countMembers(child)
		}
	case []Tree:
		for _, child := range node {
			n += countMembers(child)
		}
	}
	return n
}

// repeatedName reads one value of valid JSON and returns the first name that an object repeats.
func repeatedName(decoder *json.Decoder) string {
	opening, _ := decoder.Token()
	if opening != json.Delim('{') && opening != json.Delim('[') {
		return ""
	}
	seen := map[json.Token]bool{}
	for decoder.More() {
		if opening == json.Delim('{') {
			name, _ := decoder.Token()
			if seen[name] {
				return fmt.Sprint(name)
			}
			seen[name] = true
		}
		if name := repeatedName(decoder); name != "" {
			return name
		}
	}
	_, _ = decoder.Token()
	return ""
}

// Marshal returns compact JSON with <, > and & left as they are, as the providers write them.
func Marshal(value any) ([]byte, error) {
	data, err := quickjson.MarshalUnescaped(value)
	if err != nil {
		return nil, fmt.Errorf("encode the reply: %w", err)
	}
	return data, nil
}

// Reply returns a response with a body of the given type.
func Reply(status int, contentType string, body []byte) adapters.Reply {
	return adapters.Reply{Status: status, Header: http.Header{"Content-Type": {contentType}}, Body: body}
}
