package split

import (
	"strings"
	"testing"
	"testing/iotest"
)

func FuzzRecordsComeInOrderHoweverTheInputArrives(f *testing.F) {
	f.Add(`{"data":[{"a":"}\""},7,{"b":[{}]}],"meta":{}}` + "\n{\"a\":\n{}")
	f.Add(`<?xml version="1.0"?><response><meta/><data><a x=">"><a/><![CDATA[</a>]]></a></data></response><b`)
	f.Add("meta:\n  a: 1\ndata:\n- a: 1\n  b:\n  - 2\n- a: 2\n---\na: 3\na: 4")
	f.Add("Title\r\n\r\nCa;Cb\r\n1;\"2\r\n\"\r\n;\r\n3\r\n4;\"5")
	names := Names{Envelopes: []string{"data"}, IsColumn: func(name string) bool { return strings.HasPrefix(name, "C") }}
	text := func(r Record) string { return string(r.Text) + strings.Join(r.Row.Cells, ",") }
	f.Fuzz(func(t *testing.T, input string) {
		var whole []string
		line := 1
		for r := range Records(strings.NewReader(input), names) {
			if r.Line < line || (r.Err == nil) == (text(r) == "") || len(whole) > len(input)+1 {
				t.Fatalf("record %d, after line %d: %+v", len(whole), line, r)
			}
			whole, line = append(whole, text(r)), r.Line
		}
		for r := range Records(iotest.OneByteReader(strings.NewReader(input)), names) {
			if len(whole) == 0 || whole[0] != text(r) {
				t.Fatalf("byte by byte gives %q; at once, %q", r.Text, whole)
			}
			whole = whole[1:]
		}
	})
}
