package conformance_test

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/billbox/billbox/conformance"
)

// echo answers with the request's body, and shows its headers as Got-….
func echo(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/api/authenticate" {
		if body, _ := io.ReadAll(r.Body); string(body) == `{"UserName":"shop","Password":"the-secret-key"}` {
			fmt.Fprint(w, `{"BearerToken":"a.signed.token"}`)
		}
		return
	}
	for name, values := range r.Header {
		w.Header()["Got-"+name] = values
	}
	w.Header().Set("Got-Uri", r.RequestURI)
	w.Header().Set("Location", "http://"+r.Host+"/things/42/")
	if r.URL.Path == "/redirect" {
		w.WriteHeader(http.StatusFound)
	}
	_, _ = io.Copy(w, r.Body)
}

func TestRequestsAreSentAsWritten(t *testing.T) {
	t.Parallel()
	mustPass(t, run(t, foreign(t, echo), `
dialect: addpay
vars:
  base: &base {z: 8.20, ref: 0412201101, a: <&>}
  later: {id: $id}
  day: 2024-01-31
fixtures:
  - name: JSON keeps number text and order
    steps:
      - request: POST /x
        each: [{field: a}]
        json: {<<: *base, $field: {$absent: true}, price: $$5}
        expect: {status: 200, text: '{"z":8.20,"ref":"0412201101","price":"$$5"}'}
  - name: forms and XML are escaped
    steps:
      - {request: POST /x, form: {a: {b: 1 2}, c: [1, 2]}, expect: {status: 200, text: "a%5Bb%5D=1+2&c=1&c=2"}}
      - {request: POST /x, each: [{v: <&>}], xml: <a>$v</a>, expect: {status: 200, text: "<a>&lt;&amp;&gt;</a>"}}
      - {request: POST /x, base64: aGk=, expect: {status: 200, text: hi}}
  - name: captures keep their type, and links are followed only when asked
    steps:
      - request: POST /redirect
        json: {id: 7}
        expect: 302
        capture: {id: $.id, link: header Location, number: 'header Location ~ /(\d+)/$'}
      - request: PUT $link
        json: [$later, "${id|text}", $number, "${number|number}", "${link|path}"]
        expect: {status: 200, headers: {Got-Uri: /things/42/}, text: '[{"id":7},"7","42",42,"/things/42/"]'}
  - name: months clamp
    steps:
      - request: POST /x
        body: ${day+1mo} ${day+1y+1mo|YYYY/MM/DD} ${day-2mo+1d} ${day+1d|unix}
        expect: {status: 200, text: 2024-02-29 2025/02/28 2023-12-01 1706745600}
  - name: each dialect gets its credentials
    steps:
      - {request: GET /x, expect: {status: 200, headers: {Got-Authorization: Token c2hvcDp0aGUtc2VjcmV0LWtleQ==}}}
      - {request: GET /x, dialect: syntch, expect: {status: 200, headers: {Got-Authorization: Bearer a.signed.token}}}
      - {request: GET /x, dialect: hipay, auth: {name: other}, expect: {status: 200, headers: {Got-Username: other, Got-Api_key: $key}}}
      - {request: GET /x, auth: none, headers: {Accept: null}, expect: {status: 200, headers: {Got-Authorization: {$absent: true}, Got-Accept: {$absent: true}}}}
      - request: POST /x
        dialect: agreement
        body: abc # its digest is in RFC 1321
        expect:
          status: 200
          headers: {Got-Authorization: the-secret-key, Got-Content-MD5: 900150983CD24FB0D6963F7D28E17F72}
          warnings: [ignored on another server]
`))
}

func TestCredentialsGoOnlyToTheTarget(t *testing.T) {
	t.Parallel()
	mustPass(t, run(t, foreign(t, echo), `
dialect: hipay
steps:
  - request: GET `+foreign(t, echo).URL+`/page
    expect: {status: 200, headers: {Got-Api_key: {$absent: true}}}
`))
}

func TestWhatIsNotPortableIsSkippedOnAnotherServer(t *testing.T) {
	t.Parallel()
	var calls atomic.Int32
	report := run(t, foreign(t, func(http.ResponseWriter, *http.Request) { calls.Add(1) }), `
dialect: hipay
setup: [{request: GET /api/v1/, expect: 200}]
fixtures:
  - {name: list, steps: [{request: DELETE /api/v1/client/, expect: 200}]}
  - {name: fixed id, steps: [{request: PUT /merchants/$merchant/customers/1, expect: 200}]}
  - {name: settings, sandbox: {}, steps: [{request: GET /x, expect: 200}]}
  - {name: clock, steps: [{clock: 1d}]}
  - {name: control, steps: [{request: GET $sandbox/payments, expect: 200}]}
  - {name: receiver, steps: [{request: POST /x, body: $receiver, expect: 200}]}
`)
	if report.Skipped != 6 || report.OK || calls.Load() != 0 {
		t.Errorf("%d calls; %+v", calls.Load(), report)
	}
}

func TestAFailureShowsHowToRepeatItButNoSecret(t *testing.T) {
	t.Parallel()
	target := foreign(t, echo)
	report := run(t, target, `
dialect: agreement
steps:
  - request: GET /x
    json: {name: "O'Neil\u001b", key: $key, amount: "8.20"}
    expect: {status: 200, json: {amount: 8.20}}
`)
	want := `FAIL  f/f
      f.yaml:4: GET /x
      at        $.amount
        want    8.20
        got     "8.20"
      body      {"name":"O'Neil\u001b","key":"***","amount":"8.20"}
      repeat    curl -gi -X GET '` + target.URL + `/x' -H 'Accept: application/json' -H 'Authorization: '"$BILLBOX_KEY"'' -H 'Content-Type: application/json' ` +
		`--data-raw '{"name":"O'\''Neil\u001b","key":"'"$BILLBOX_KEY"'","amount":"8.20"}'
`
	if got := report.Results[0].String(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	var junit struct {
		Failures int    `xml:"failures,attr"`
		Text     string `xml:"testsuite>testcase>failure"`
	}
	if err := xml.Unmarshal(report.JUnit(), &junit); err != nil || junit.Failures != 1 || !strings.HasSuffix(want, junit.Text) || junit.Text == "" {
		t.Errorf("%v in %s", err, report.JUnit())
	}
}

func TestADroppedConnectionCanBeExpected(t *testing.T) {
	t.Parallel()
	report := run(t, foreign(t, func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/drop" {
			panic(http.ErrAbortHandler)
		}
	}), `
dialect: addpay
fixtures:
  - {name: expected, steps: [{request: GET /drop, expect: dropped}]}
  - {name: unexpected, steps: [{request: GET /drop, expect: 200}]}
  - {name: missing, steps: [{request: GET /x, expect: dropped}]}
`)
	if report.Results[0].Outcome != conformance.Passed || report.Failed != 2 {
		t.Errorf("%s", report.Results)
	}
}

func TestATargetThatCannotBeUsedIsAnError(t *testing.T) {
	t.Parallel()
	_, err := conformance.Run(t.Context(), conformance.Target{URL: foreign(t, echo).URL}, nil, conformance.Options{})
	if err == nil || !strings.Contains(err.Error(), "--key") {
		t.Errorf("without credentials: %v", err)
	}
	mute := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer mute.Close()
	if _, err := conformance.Run(t.Context(), conformance.Target{URL: mute.URL}, nil, conformance.Options{}); !errors.Is(err, conformance.ErrUnreachable) {
		t.Errorf("without a reply: %v", err)
	}
}
