package translate_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/billbox/billbox/adapters/translate"
)

const (
	csvHeader = "ContractKey,Token,BillAmount,StartDate,EndDate,MerchantContractName,EmailCustomer,CustomFields\r\n"
	asCSV     = csvHeader +
		`1,t,1200.50,2030-02-01,3000-01-01,"Café, large",True,"[{CustomValue:a,CustomKey:1}]"` + "\r\n" +
		`2,u,1200,2030-02-21,2031-03-04,'=1+1,False,[]` + "\r\n"
	csvAsJSON = `{"ContractKey":1,"Token":"t","BillAmount":1200.5,"StartDate":"2030-02-01","MerchantContractName":"Café, large","EmailCustomer":true,
		"CustomFields":[{"CustomValue":"a","CustomKey":1}]}
		{"ContractKey":2,"Token":"u","BillAmount":1200,"StartDate":"2030-02-21","EndDate":"2031-03-04","MerchantContractName":"=1+1"}`

	yamlRecord = `client: /api/v1/client/1/
periodic_next_deadline: 2030-02-14
ref_contrat: '0412201101'
subscriptionrows:
- description: "Café"
  price_excl_vat: '17.00000'
  qty: '1.00'
tax: '20.00'
`
	asYAML     = "meta:\n  limit: 20\n  next: null\nobjects:\n- client: /api/v1/client/1/\n  periodic_next_deadline: 2030-02-14\n  subscriptionrows: []\n"
	yamlAsJSON = `{"client":"/api/v1/client/1/","periodic_next_deadline":"2030-02-14","ref_contrat":"0412201101","tax":20,
		"subscriptionrows":[{"description":"Café","price_excl_vat":17,"qty":1}]}`
)

func wantSameOutput(t *testing.T, target, reference string, inputs map[string]string) {
	t.Helper()
	want := run(t, reference, translate.Options{To: target}).output
	if strings.Count(want, "\n") != 2 {
		t.Fatalf("want two records, a line each:\n%s", want)
	}
	for name, input := range inputs {
		if o := run(t, input, translate.Options{To: target}); o.output != want || !o.summary.Equivalent() {
			t.Errorf("%s: %.600v\n%s", name, o.results, cmp.Diff(want, o.output))
		}
	}
}

func TestSyntchsCSVIsReadAsServedAndAsSpreadsheetsSaveIt(t *testing.T) {
	t.Parallel()
	const german = "ContractKey;Token;BillAmount;StartDate;EndDate;MerchantContractName;EmailCustomer;CustomFields\r\n" +
		"1;t;1.200,50;01.02.2030;01.01.3000;Café, large;WAHR;[{CustomValue:a,CustomKey:1}]\r\n" +
		"2;u;1.200;21.02.2030;04.03.2031;'=1+1;FALSCH;[]\r\n"
	american := strings.NewReplacer("1200.50", `"$1,200.50"`, ",1200,", `,"1,200",`, "True", "TRUE",
		"2030-02-01", "2/1/2030", "3000-01-01", "1/1/3000", "2030-02-21", "2/21/2030 0:00", "2031-03-04", "3/4/2031").Replace(asCSV)
	first, second, _ := strings.Cut(strings.TrimPrefix(asCSV, csvHeader), "\r\n")
	wantSameOutput(t, "syntch", csvAsJSON, map[string]string{
		"as served":            asCSV,
		"American":             "\uFEFF" + american,
		"German":               encoded(charmap.Windows1252, german),
		"a separator line":     "sep=;\r\n" + german,
		"Unicode text":         encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(german, ";", "\t")),
		"old Mac line ends":    strings.ReplaceAll(asCSV, "\r\n", "\r"),
		"a title, empty rows":  "Contracts: January,,,\n,,,\n" + asCSV + ",,,,,,,\r\n\r\n",
		"an empty last column": strings.ReplaceAll(asCSV, "\r\n", ",\r\n"),
		"tidied headings":      strings.NewReplacer("BillAmount", "Bill amount", "StartDate", " start_date ").Replace(asCSV),
		"two pages":            csvHeader + first + "\r\n\uFEFF" + csvHeader + second,
	})
}

func TestACellThatASpreadsheetHasMadeUnclearIsRefused(t *testing.T) {
	t.Parallel()
	const header = "Token,BillAmount,StartDate\n"
	for row, message := range map[string]string{
		"t,10,01/02/2031":                      "--set date_order=dmy or mdy",
		"t,10,2/21/30":                         "lost its century",
		`t,"1,200",2030-02-21`:                 "decimals or thousands",
		"4.11111E+15,10,2030-02-21":            "has rounded it",
		"t,10":                                 "2 cells under a header of 3",
		"t,10,50,2030-02-21":                   "4 cells under a header of 3",
		`t"u,10,2030-02-21`:                    "a quote",
		"\"t,10,2030-02-21\nu\",20,2030-02-21": "stray quote",
		"t,€10,2030-02-21":                     "decimal number",
		`"` + strings.Repeat("x\n", 1<<20):     "1 MiB",
	} {
		o := run(t, header+"t,10,2030-02-21\n"+row+"\n", translate.Options{To: "agreement"})
		if len(o.results) != 2 || len(o.results[0].Errors) > 0 || len(o.Errors) != 1 || !strings.Contains(o.Errors[0].Message, message) {
			t.Errorf("%.40s: %.600v; want %q", row, o.results, message)
		}
	}
	to(t, "agreement", "ContractKey,BillAmount,StartDate,BillingPeriod\n1,10,2030-02-21,").doubts("no BillingPeriod")
	to(t, "agreement", "CustomerKey,CustomerName,CreationTimestamp\n1,Demo Customer,01/02/2030").equivalent()
	to(t, "syntch", header+"t,10,01/02/2031", "date_order=dmy").has(`"StartDate":"2031-02-01T00:00:00"`)
	to(t, "syntch", header+"t,10,01/02/2031", "date_order=MDY").has(`"StartDate":"2031-01-02T00:00:00"`)
}

func TestHiPaysYAMLIsReadInAnyLayout(t *testing.T) {
	t.Parallel()
	item := func(indent string) string {
		return indent + "- " + strings.ReplaceAll(strings.TrimSpace(yamlRecord), "\n", "\n  "+indent) + "\n"
	}
	page := "meta:\n  limit: 20\n  next: null\nobjects:\n" + item("")
	wantSameOutput(t, "hipay", yamlAsJSON+yamlAsJSON, map[string]string{
		"a page":            page + item(""),
		"two pages":         page + page,
		"an empty page":     page + "meta:\n  limit: 20\nobjects: []\n" + page,
		"paging last":       "objects:\n" + item("  ") + "\n# the next\n" + item("  ") + "meta: {limit: 20}\n",
		"a bare list":       "# exported\n" + item("") + item(""),
		"two documents":     "%YAML 1.1\n---\n" + yamlRecord + "...\n---\n" + yamlRecord,
		"two files, joined": yamlRecord + yamlRecord,
		"a page and a file": page + yamlRecord,
		"from Windows":      encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(page+item(""), "\n", "\r\n")),
	})
	to(t, "agreement", "periodic_next_deadline: 2030-02-14\nclient: /api/v1/client/1/\ntax: 0\nsubscriptionrows:\n- {price_excl_vat: 10,50, qty: 1}\n").
		doubts("subscriptionrows.50")
	o := run(t, page+"- client: \"open\n"+item(""), translate.Options{To: "hipay"})
	if len(o.results) != 3 || len(o.results[1].Errors) != 1 || !strings.Contains(o.results[1].Errors[0].Message, "line 13") || !o.Equivalent {
		t.Errorf("want the second record refused at line 13, and the others read: %+v", o.results)
	}
}
