package codec_test

import (
	"reflect"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
)

type order struct {
	Key   int `codec:"derived"`
	Text  string
	Note  string `json:",omitzero"`
	Items []item
}

type item struct{ Text string }

func (order) DataContract() codec.Contract {
	return codec.Contract{Name: "Order", Namespace: "urn:a", Subclassed: true}
}
func (item) DataContract() codec.Contract { return codec.Contract{Name: "Item", Namespace: "urn:b"} }

func TestXMLIsWrittenAsDotNetWritesIt(t *testing.T) {
	t.Parallel()
	got := new(codec.Codec).XML(order{Key: 7, Items: []item{{Text: `<a/> & "b"`}}})
	const want = `<?xml version="1.0" encoding="utf-8"?><Order xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns="urn:a">` +
		`<Items xmlns:d2p1="urn:b"><d2p1:Item><d2p1:Text>&lt;a/&gt; &amp; "b"</d2p1:Text></d2p1:Item></Items>` +
		`<Note i:nil="true" /><Text></Text><Key>7</Key></Order>`
	if diff := cmp.Diff(want, string(got)); diff != "" {
		t.Error(diff)
	}
}

func TestBadJSVIsRefusedWithItsPlace(t *testing.T) {
	t.Parallel()
	for document, want := range map[string]string{
		"{a:1":                  "column 5: a comma or } is missing",
		"{a:1,\nb}":             "line 2, column 2: a name and a colon",
		`{a:"1}`:                "a closing quote is missing",
		"{a:1}}":                "more text after",
		strings.Repeat("[", 65): "limit of 64 levels",
	} {
		if _, err := codec.ReadJSV([]byte(document), new(adapters.Findings)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", document, err, want)
		}
	}
}

func TestCSVIgnoresSpaceAfterACommaAndNamesAWrongSeparator(t *testing.T) {
	t.Parallel()
	got, err := codec.ReadCSV([]byte("A, B\n1, \" b\"\n"), new(adapters.Findings))
	if diff := cmp.Diff(wire.Object{"A": "1", "B": " b"}, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
	if _, err := codec.ReadCSV([]byte("A;B\n1,5;b\n"), new(adapters.Findings)); err == nil || !strings.Contains(err.Error(), "commas") {
		t.Errorf("got %v, want to be told of commas", err)
	}
}

func FuzzTextSurvivesEveryFormat(f *testing.F) {
	for _, seed := range []string{"plain", " a, \"b\" ", "=1+1", "'=1", " @x", "{a:[1]}", "]]></Text>", "é\nü", `{a:"`, "<Order><Items><x/></Items></Order>"} {
		f.Add(seed)
	}
	var c codec.Codec
	layout := c.Layout(reflect.TypeFor[order]())
	f.Fuzz(func(t *testing.T, text string) {
		strict := &adapters.Findings{Strict: true}
		// As a document the text may be refused, but must not cause a panic.
		_, _ = codec.ReadJSV([]byte(text), strict)
		_, _ = codec.ReadCSV([]byte(text), strict)
		_, _ = layout.ReadXML([]byte(text), "Order", strict)
		_, _ = codec.ParseDate("Date", text, strict)
		if text == "" || !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
			return
		}
		sent := order{Text: text, Items: []item{{Text: text}}}
		check := func(format string, tree wire.Tree, err error) {
			if err != nil {
				t.Fatalf("%s: %v", format, err)
			}
			fields := tree.(wire.Object)
			if err := layout.Expand(fields, strict); err != nil {
				t.Fatalf("%s: %v", format, err)
			}
			if fields["Text"] != text || !cmp.Equal(fields["Items"], []wire.Tree{wire.Object{"Text": text}}) {
				t.Errorf("%s: %q came back as %q", format, text, fields)
			}
		}
		tree, err := codec.ReadJSV(c.JSV(sent), strict)
		check("JSV", tree, err)
		tree, err = layout.ReadXML(c.XML(sent), "Order", strict)
		check("XML", tree, err)
		table, err := c.CSV(sent)
		if err == nil {
			tree, err = codec.ReadCSV(table, strict)
		}
		check("CSV", tree, err)
	})
}
