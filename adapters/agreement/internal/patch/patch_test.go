package patch

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

// suiteCase is a case in the form of github.com/json-patch/json-patch-tests.
type suiteCase struct {
	Doc, Patch, Expected json.RawMessage
	Error                string
	Disabled             bool
}

func run(document, patch []byte) (wire.Tree, error) {
	var operations []Operation
	if err := json.Unmarshal(patch, &operations); err != nil {
		return nil, err
	}
	tree, err := decode(document)
	if err != nil {
		return nil, err
	}
	return Apply(tree, operations)
}

func (c suiteCase) check(t *testing.T) {
	t.Helper()
	got, err := run(c.Doc, c.Patch)
	if c.Error != "" {
		if err == nil {
			t.Errorf("%s on %s gave %v, want an error: %s", c.Patch, c.Doc, got, c.Error)
		}
		return
	}
	if want, wantErr := decode(c.Expected); err != nil || wantErr != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s on %s gave %v, %v; want %s", c.Patch, c.Doc, got, err, c.Expected)
	}
}

func TestPublicSuitePassesWhole(t *testing.T) {
	t.Parallel()
	enabled := 0
	for _, name := range []string{"tests.json", "spec_tests.json"} {
		data, err := os.ReadFile(filepath.Join("../../../../../shared/json-patch-tests", name))
		if errors.Is(err, fs.ErrNotExist) {
			t.Skip("the json-patch-tests files are not in ../shared, beside the checkout")
		}
		var cases []suiteCase
		if err := errors.Join(err, json.Unmarshal(data, &cases)); err != nil {
			t.Fatal(err)
		}
		for _, c := range cases {
			if !c.Disabled {
				enabled++
				c.check(t)
			}
		}
	}
	if enabled != 108 {
		t.Errorf("ran %d cases, want the 108 that the docs speak of", enabled)
	}
}

func TestLibraryTrapsAreGuarded(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ doc, patch, want string }{
		"numbers compare by value":      {`{"a":100}`, `[{"op":"test","path":"/a","value":100.0}]`, `{"a":100}`},
		"arrays may hold null":          {`{"a":[null]}`, `[{"op":"test","path":"/a","value":[null]}]`, `{"a":[null]}`},
		"the empty name can be copied":  {`{"":1}`, `[{"op":"copy","from":"/","path":"/a"}]`, `{"":1,"a":1}`},
		"a missing member is not null":  {`{}`, `[{"op":"test","path":"/a","value":null}]`, ""},
		"a pointer starts with a slash": {`{"a":1}`, `[{"op":"replace","path":"junk/a","value":2}]`, ""},
		"an index has no sign":          {`[1]`, `[{"op":"add","path":"/+0","value":2}]`, ""},
		"nothing moves into itself":     {`[[1],[2]]`, `[{"op":"move","from":"/0","path":"/0/0"}]`, ""},
		"copies cannot fill the memory": {`["` + strings.Repeat("a", 1000) + `"]`, "[" + strings.Repeat(`{"op":"copy","from":"","path":"/-"},`, 40) + `{"op":"remove","path":"/0"}]`, ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			want := suiteCase{Doc: []byte(c.doc), Patch: []byte(c.patch), Expected: []byte(c.want)}
			if c.want == "" {
				want.Error = name
			}
			want.check(t)
		})
	}
}

func FuzzApplyLeavesItsInputAlone(f *testing.F) {
	f.Add(`{"a":[1,null],"":{"b":2}}`, `[{"op":"move","from":"/a/0","path":"/a/-"},{"op":"add","path":"//c","value":1}]`)
	f.Add(`[{"a":1}]`, `[{"op":"replace","path":"/0/a","value":null},{"op":"test","path":"","value":[{"a":null}]}]`)
	f.Fuzz(func(t *testing.T, document, patch string) {
		var operations []Operation
		tree, err := wire.JSON([]byte(document), new(adapters.Findings))
		if err != nil || json.Unmarshal([]byte(patch), &operations) != nil {
			return
		}
		if _, err := Apply(tree, operations); err != nil && adapters.ProblemOf(err).Kind != adapters.Invalid {
			t.Errorf("the error is no refusal: %v", err)
		}
		if original, _ := decode([]byte(document)); !reflect.DeepEqual(tree, original) {
			t.Errorf("the document became %v", tree)
		}
	})
}
