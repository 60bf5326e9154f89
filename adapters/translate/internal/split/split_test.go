package split

import (
	"strings"
	"testing"
	"testing/iotest"
)

func FuzzRecordsComeInOrderHoweverTheInputArrives(f *testing.F) {
	f.Add(`{"data":[{"a":"}\""},7,{"b":[{}]}],"meta":{}}` + "\n{\"a\":\n{}")
	f.Add(`<?xml version="1.0"?><response><meta/><data><a x=">"><a/><![CDATA[</a>]]></a></data></response><b`)
	f.Fuzz(func(t *testing.T, input string) {
		var whole []string
		line := 1
		for r := range Records(strings.NewReader(input), []string{"data"}) {
			if r.Line < line || (r.Err == nil) == (len(r.Text) == 0) || len(whole) > len(input)+1 {
				t.Fatalf("record %d, after line %d: %+v", len(whole), line, r)
			}
			whole, line = append(whole, string(r.Text)), r.Line
		}
		for r := range Records(iotest.OneByteReader(strings.NewReader(input)), []string{"data"}) {
			if len(whole) == 0 || whole[0] != string(r.Text) {
				t.Fatalf("byte by byte gives %q; at once, %q", r.Text, whole)
			}
			whole = whole[1:]
		}
	})
}
