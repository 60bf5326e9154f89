package yamltree

import (
	"errors"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/billbox/billbox/internal/position"
)

// Document is one document's syntax, for a Reader.
type Document struct {
	body ast.Node
}

// Parse returns the documents of a text that are not empty. vet, unless it is nil, may refuse the
// tokens before the parser spends memory on them. Every other error is an *Error.
func Parse(text string, vet func(token.Tokens) error) (documents []Document, err error) {
	defer asBroken(&err)
	tokens := lexer.Tokenize(strings.ReplaceAll(text, "\r\n", "\n"))
	if vet != nil {
		if err := vet(tokens); err != nil {
			return nil, err
		}
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		return nil, syntaxError(err)
	}
	for _, document := range file.Docs {
		if document.Body != nil && document.Body.Type() != ast.DirectiveType {
			documents = append(documents, Document{document.Body})
		}
	}
	return documents, nil
}

// PositionOf returns where a token starts.
func PositionOf(t *token.Token) position.Position {
	return position.Position{Line: t.Position.Line, Column: t.Position.Column}
}

func syntaxError(err error) *Error {
	syntax, ok := errors.AsType[yaml.Error](err)
	if !ok || syntax.GetToken() == nil {
		return &Error{Fault: Syntax, Text: err.Error()}
	}
	return &Error{Fault: Syntax, At: PositionOf(syntax.GetToken()), Text: syntax.GetMessage()}
}

// asBroken is deferred round the library, which on some malformed input panics or leaves holes in its tree.
func asBroken(err *error) {
	if recover() != nil {
		*err = &Error{Fault: Broken}
	}
}
