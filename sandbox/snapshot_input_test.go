package sandbox_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/billbox/billbox/sandbox"
)

func TestBadValueInASnapshotIsNamedWithWhatBelongsThere(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.advance("1mo")
	good := r.control("GET", "/snapshot", "").want(200).body
	for _, tc := range []struct{ old, new, words string }{
		{`"paid_at":"2030-02-01T`, `"paid_at":"2030-02-01 `, "records.payment[0] cannot be restored: paid_at must be a time such as"},
		{`"attempts":[{"at":"2030-02-01T`, `"attempts":[{"at":"2030-02-01 `, "attempts[0].at must be a time"},
		{`"due":"2030-02-01"`, `"due":"1/2/2030"`, "due must be a date such as"},
		{`"unit_price":"10.00"`, `"unit_price":"10,00"`, "records.plan[0] cannot be restored: price.lines[0].unit_price must be a decimal"},
		{`"paid_count":1`, `"paid_count":"1"`, "paid_count must be a whole number"},
		{`"first_name"`, `"firstname"`, "firstname is not a known field"},
		{`"first_name"`, `"ext":{"syntch":{"fax":5}},"first_name"`, "ext.syntch.fax must be text"},
		{`"unit_price"`, `"ext":{"hipay":{"null_qty":5}},"unit_price"`, "price.lines[0].ext.hipay.null_qty must be true or false"},
		{`"clock":{"at":"2030-02-15T`, `"clock":{"at":"2030-02-15 `, "state.clock.at must be a time"},
		{`"clock":`, `"outcomes/0":"decline","clock":`, "state.outcomes/0 must be a list"},
		{`"clock":`, `"outcome/1":["decline"],"clock":`, "state.outcome/1 is not a known name"},
		{`"clock":`, `"outcomes/01":["decline"],"clock":`, "state.outcomes/01 is not a known name"},
		{`"clock":`, `"outcomes/1/101":["decline"],"clock":`, "state.outcomes/1/101 is not a known name"},
		{`"strict":false`, `"strict":"no"`, "settings.strict must be true or false"},
		{`"payment":1`, `"payment":1.5`, "sequences.payment must be a whole number"},
		{`"customer":[`, `"customer":5,"event":[`, "records.customer must be a list"},
		{`"customer":[`, `"customer":[5,`, "records.customer[0] cannot be restored: it must be an object"},
		{`"state"`, `"note":1,"state"`, "note is not a known field"},
		{good, "{\n  \"format\": x", "line 2, column 13"},
		{good, good + good, "more text after its end"},
	} {
		r.control("PUT", "/snapshot", strings.Replace(good, tc.old, tc.new, 1)).want(400, tc.words)
	}
}

func TestNoBadValueInASnapshotIsRefusedInGosWords(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{Seed: "testdata/format-1/snapshot.json"})
	good := r.control("GET", "/snapshot", "").want(200).body
	goWords := regexp.MustCompile(`json:|Go (struct|value)|2006|Unmarshal`)
	seen := map[string]bool{}
	for _, at := range regexp.MustCompile(`("\w+"):("[^"\\]*"|\d+|true|false)`).FindAllStringSubmatchIndex(good, -1) {
		name := good[at[2]:at[3]]
		if seen[name] {
			continue
		}
		seen[name] = true
		for _, bad := range []string{`"2030-01-31 09:30"`, `[[1]]`} {
			if reply := r.control("PUT", "/snapshot", good[:at[4]]+bad+good[at[5]:]); reply.status > 400 || goWords.MatchString(reply.body) {
				t.Errorf("%s: %s gave %d %s", name, bad, reply.status, reply.body)
			}
		}
	}
	if len(seen) < 50 {
		t.Errorf("only %d fields were tried", len(seen))
	}
}

func TestSnapshotKeepsItsTextInAnyEncodingOrIsRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	text := strings.Replace(r.control("GET", "/snapshot", "").body, `"first_name":"`, `"first_name":"Иван `, 1)
	savedAs := func(e encoding.Encoding) string {
		saved, err := e.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return saved
	}
	const path = "/_billbox/sandboxes/default/snapshot"
	for _, tc := range []struct{ body, charset string }{
		{savedAs(unicode.UTF8BOM), "utf-8"},
		{savedAs(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), "utf-8"},
		{savedAs(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)), "utf-8"},
		{savedAs(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)), "utf-8"},
		{savedAs(charmap.Windows1251), "windows-1251"},
		{text, "iso-8859-1"},
	} {
		r.control("POST", "/reset", "").want(200)
		r.send("PUT", path, tc.body, "Content-Type", "application/json; charset="+tc.charset).want(200)
		r.control("GET", "/customers/1", "").want(200, "Иван")
	}

	legacy := savedAs(charmap.Windows1251)
	place := fmt.Sprintf("line 1, column %d:", strings.Index(text, "Иван")+1)
	r.control("PUT", "/snapshot", legacy).want(400, place, "save it as UTF-8")
	if _, err := sandbox.New(sandbox.Config{Seed: seedFile(t, legacy)}); err == nil || !strings.Contains(err.Error(), place) {
		t.Errorf("as a seed it gave %v", err)
	}
}

func TestSnapshotsMembersMayComeInAnyOrder(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.advance("2mo")
	good := r.control("GET", "/snapshot", "").body
	var members map[string]json.RawMessage
	if err := json.Unmarshal([]byte(good), &members); err != nil {
		t.Fatal(err)
	}
	sorted, err := json.MarshalIndent(members, "", "\t") // so the records come before the revision, the sequences and the version
	if err != nil {
		t.Fatal(err)
	}
	other := r.create(`{}`)
	other.control("PUT", "/snapshot", string(sorted)).want(200)
	if got := other.control("GET", "/snapshot", "").body; got != good {
		t.Errorf("it became %s", got)
	}
	other.control("PUT", "/snapshot", `{"records":[],"novelty":1,"format":"billbox-snapshot","version":2}`).want(400, "upgrade billbox")
}

// beginPut announces a snapshot of some size, and sends only its start.
func beginPut(r *rig, size int, start string) *net.TCPConn {
	r.t.Helper()
	connection, err := net.Dial("tcp", strings.TrimPrefix(r.url, "http://"))
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { _ = connection.Close() })
	const request = "PUT /_billbox/sandboxes/default/snapshot HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s"
	fmt.Fprintf(connection, request, size, start)
	return connection.(*net.TCPConn)
}

func wantStatusLine(t *testing.T, connection net.Conn, want string) {
	t.Helper()
	if line, err := bufio.NewReader(connection).ReadString('\n'); !strings.Contains(line, want) {
		t.Errorf("got %q (%v), want %s", line, err, want)
	}
}

func TestSnapshotThatStallsAndIsCutOffHoldsNothingUpAndChangesNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	whole := r.control("GET", "/snapshot", "").body
	connection := beginPut(r, len(whole)+1, whole)
	r.advance("1mo").want(200, `"paid":1`)
	if err := connection.CloseWrite(); err != nil {
		t.Fatal(err)
	}
	wantStatusLine(t, connection, "400")
	r.control("GET", "", "").want(200, `"payments":1,`)
}

func TestSnapshotThatIsTooLargeIsRefusedBeforeItArrives(t *testing.T) {
	t.Parallel()
	wantStatusLine(t, beginPut(newRig(t, sandbox.Config{}), 1<<30+1, "{"), "413")
}
