package translate_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/billbox/billbox/adapters/translate"
	"github.com/billbox/billbox/sandbox"
)

const (
	asJSON = `{"Token":"t","BillAmount":10,"StartDate":"2030-02-21","MerchantContractName":"Café","CustomFields":[{"CustomKey":1}]}`
	asXML  = `<ContractDetail xmlns:i="http://www.w3.org/2001/XMLSchema-instance"><BillAmount>10</BillAmount><!-- </ContractDetail> -->
<CustomFields xmlns:d="urn:d"><d:ContractCustomField><d:CustomKey>1</d:CustomKey></d:ContractCustomField></CustomFields>
<MerchantContractName><![CDATA[Café]]></MerchantContractName><NextBillDate i:nil="true" /><StartDate>2030-02-21T00:00:00</StartDate><Token>t</Token></ContractDetail>`
)

func encoded(e encoding.Encoding, text string) string {
	text, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return text
}

func TestAnyWayOfSavingTwoRecordsGivesTheSameOutput(t *testing.T) {
	t.Parallel()
	lines, list := asJSON+"\n"+asJSON+"\n", "["+asJSON+",\n"+asJSON+"]"
	xmlList := "<ArrayOfContractDetail>" + asXML + asXML + "</ArrayOfContractDetail>"
	want := run(t, lines, translate.Options{To: "syntch"}).output
	if strings.Count(want, "<MerchantContractName>Café<") != 2 || strings.Count(want, "\n") != 2 {
		t.Fatalf("want two contracts, a line each:\n%s", want)
	}
	for name, input := range map[string]string{
		"array":              list,
		"AddPay envelope":    `{"meta":{"pagination":{"page":1}},"data":` + list + `}`,
		"HiPay envelope":     `{"objects":` + list + `,"meta":{"next":null}}`,
		"two pages":          `{"pageNumber":1,"list":[` + asJSON + `]}{"data":` + asJSON + `}`,
		"byte-order marks":   "\uFEFF" + asJSON + "\r\n\uFEFF" + asJSON + "\r\n",
		"UTF-16":             encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), list),
		"UTF-16, unmarked":   encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), lines),
		"Windows-1252":       encoded(charmap.Windows1252, lines),
		"letter case":        strings.NewReplacer("BillAmount", "billamount", "StartDate", "STARTDATE").Replace(lines),
		"no-break spaces":    strings.ReplaceAll(list, ",", ",\u00A0"),
		"date spelling":      strings.ReplaceAll(lines, "2030-02-21", "21/02/2030"),
		"XML list":           `<?xml version="1.0"?>` + xmlList,
		"XML in UTF-16":      encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), `<?xml version="1.0" encoding="utf-16"?>`+xmlList),
		"XML in a code page": encoded(charmap.Macintosh, `<?xml version="1.0" encoding="macintosh"?>`+xmlList),
		"our own output":     want,
	} {
		if o := run(t, input, translate.Options{To: "syntch"}); o.output != want {
			t.Errorf("%s: %v\n%s", name, o.Errors, cmp.Diff(want, o.output))
		}
	}
}

func TestABadRecordIsNamedAndTheRestGoOn(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, bad, field, message string }{
		{"bad value", strings.Replace(asJSON, "10", `"ten"`, 1), "BillAmount", "decimal number"},
		{"ambiguous date", strings.Replace(asJSON, "2030-02-21", "01/02/2030", 1), "StartDate", "day or the month first"},
		{"bad syntax", `{"Token":"t",,"BillAmount":1}`, "", "line 2, column 14"},
		{"cut inside a string", `{"Token":"t`, "", "line 2"},
		{"cut after a colon", `{"Token":`, "", "ends too soon"},
		{"junk", `Token,BillAmount`, "", "must be a JSON object"},
		{"unknown format", `{"colour":"blue","size":4}`, "", "--from"},
		{"ambiguous format", `{"name":"Demo Customer","email":"payer@example.com"}`, "", "agreement or hipay"},
		{"too large", `{"Token":"` + strings.Repeat("x", 1<<20) + `"}`, "", "1 MiB"},
		{"too deep", `{"Token":` + strings.Repeat("[", 70) + strings.Repeat("]", 70) + `}`, "", "64 levels"},
		{"bad transaction", `{"interval":"WEEK","action_day":1,"transactions":[{"amount":{"currency_code":"ZAR"}}]}`, "transactions.0.amount.value", "never guessed"},
		{"lone subscription", `{"agreementGuid":"a","contactGuid":"c","startDate":"2030-02-01"}`, "agreement", `{"agreement"`},
	} {
		o := run(t, asJSON+"\n"+c.bad+"\n"+asJSON, translate.Options{To: "agreement"})
		if len(o.results) != 3 || strings.Count(o.output, "\n") != 2 || !o.Equivalent || o.Line != 3 {
			t.Errorf("%s: the good records did not both pass: %.300v", c.name, o.results)
			continue
		}
		if r := o.results[1]; r.Line != 2 || len(r.Errors) != 1 || r.Errors[0].Field != c.field || !strings.Contains(r.Errors[0].Message, c.message) {
			t.Errorf("%s: line %d, %+v; want line 2, %q and %q", c.name, r.Line, r.Errors, c.field, c.message)
		}
	}
}

func TestAnInputThatBreaksOffIsAnError(t *testing.T) {
	t.Parallel()
	for input, message := range map[string]string{
		"":                                "empty",
		"[" + asJSON + ",":                "ends inside a list",
		`{"objects":[` + asJSON + `]`:     "ends inside an envelope",
		"<ArrayOfContractDetail>" + asXML: "ends inside a list",
		"<!DOCTYPE a []>" + asXML:         "DOCTYPE",
		"<PutContract><Token></Tok></PutContract>": "line 1",
	} {
		if o := run(t, input, translate.Options{To: "canonical"}); len(o.Errors) != 1 || !strings.Contains(o.Errors[0].Message, message) {
			t.Errorf("%q: %v; want %q", input, o.Errors, message)
		}
	}
}

func FuzzAnyInputIsTranslatedOrRefused(f *testing.F) {
	for i, seed := range []string{
		asJSON, asXML, hipaySample, monthly("agreement"), `{"data":[` + asJSON + `]}`,
		`{"interval":"WEEK","action_day":1,"transactions":[{"status":"QUEUED","amount":{"value":1,"currency_code":"ZAR"}}]}`,
		to(f, "canonical", hipaySample).output, asCSV, asYAML, hipayReply("yearly", "120", approval("2030-01-10", "120.00")),
		syntchReply(`"CustomerKey":5`) + syntchCustomer(5, "Inactive"),
	} {
		f.Add(seed, uint8(i))
	}
	dialects, targets := sandbox.Dialects(), append(providers(), "canonical")
	now, _ := time.Parse(time.DateOnly, today)
	f.Fuzz(func(t *testing.T, input string, target uint8) {
		var output strings.Builder
		to := targets[int(target)%len(targets)]
		translator, err := translate.New(dialects, translate.Options{To: to, Sequence: target > 127 && to != "canonical", Now: now}, &output)
		if err == nil {
			err = translator.Translate(t.Context(), strings.NewReader(input), func(translate.Result) error { return nil })
		}
		summary, closeErr := translator.Close()
		if err != nil || closeErr != nil || (summary.Records == summary.Failed && output.Len() > 0) {
			t.Fatalf("%v, %v: %+v gave %q", err, closeErr, summary, output.String())
		}
	})
}

func BenchmarkTranslate(b *testing.B) {
	now, _ := time.Parse(time.DateOnly, today)
	for _, target := range append(providers(), "canonical") {
		b.Run(fmt.Sprint("hipay to ", target), func(b *testing.B) {
			translator, err := translate.New(sandbox.Dialects(), translate.Options{To: target, Now: now}, io.Discard)
			if err != nil {
				b.Fatal(err)
			}
			input := strings.NewReader(strings.Repeat(hipaySample+"\n", b.N))
			b.ReportAllocs()
			b.ResetTimer()
			if err := translator.Translate(b.Context(), input, func(translate.Result) error { return nil }); err != nil {
				b.Fatal(err)
			}
		})
	}
}
