package patch

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

var pointerSyntax = lazyregexp.New(`^(/([^~/]|~[01])*)*$`)

// pointer is a well-formed JSON Pointer (RFC 6901).
type pointer string

func parsePointer(member string, text wire.Optional[string]) (pointer, error) {
	switch {
	case !text.Given():
		return "", fmt.Errorf("%s is required", member)
	case !pointerSyntax.MatchString(text.Value):
		return "", fmt.Errorf("%s must be a JSON Pointer such as /name; got %.60q", member, text.Value)
	}
	return pointer(text.Value), nil
}

func (p pointer) tokens() []string {
	tokens := strings.Split(string(p), "/")[1:]
	for i, token := range tokens {
		tokens[i] = strings.ReplaceAll(strings.ReplaceAll(token, "~1", "/"), "~0", "~")
	}
	return tokens
}

// find returns the value that p points at.
func (p pointer) find(document wire.Tree) (wire.Tree, error) {
	for _, token := range p.tokens() {
		found := false
		switch node := document.(type) {
		case wire.Object:
			document, found = node[token]
		case []wire.Tree:
			if i, ok := index(token); ok && i < len(node) {
				document, found = node[i], true
			}
		}
		if !found {
			return nil, fmt.Errorf("there is nothing at %.60q", p)
		}
	}
	return document, nil
}

// checkRoom refuses a pointer at which nothing can be added.
func (p pointer) checkRoom(document wire.Tree) error {
	if p == "" {
		return nil
	}
	cut := strings.LastIndexByte(string(p), '/')
	parent, err := p[:cut].find(document)
	if err != nil {
		return err
	}
	switch node := parent.(type) {
	case wire.Object:
		return nil
	case []wire.Tree:
		last := string(p[cut+1:])
		if i, ok := index(last); last == "-" || (ok && i <= len(node)) {
			return nil
		}
	}
	return fmt.Errorf("nothing can be added at %.60q", p)
}

// index reads an array index, which has no sign and no leading zeros.
func index(token string) (int, bool) {
	i, err := strconv.Atoi(token)
	return i, err == nil && i >= 0 && strconv.Itoa(i) == token
}

// equal compares numbers by their value, so that 100 is 100.0.
func equal(a, b wire.Tree) bool {
	switch first := a.(type) {
	case wire.Object:
		second, ok := b.(wire.Object)
		return ok && maps.EqualFunc(first, second, equal)
	case []wire.Tree:
		second, ok := b.([]wire.Tree)
		return ok && slices.EqualFunc(first, second, equal)
	case json.Number:
		second, ok := b.(json.Number)
		return ok && equalNumbers(first, second)
	default:
		return a == b
	}
}

func equalNumbers(a, b json.Number) bool {
	first, firstErr := canonical.ParseAmount("value", string(a))
	second, secondErr := canonical.ParseAmount("value", string(b))
	return a == b || (firstErr == nil && secondErr == nil && first.Equal(second))
}
