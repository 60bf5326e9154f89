package wire_test

import (
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

func TestReadOnlyMemberWarnsOnlyIfNoReplyHasItsValue(t *testing.T) {
	t.Parallel()
	parse := func(text string) wire.Tree {
		tree, err := wire.JSON([]byte(text), new(adapters.Findings))
		if err != nil {
			t.Fatal(err)
		}
		return tree
	}
	before := parse(`{"status":"READY","freeze_at":false,"created_at":"2030-01-10 09:00:00","state":{"code":2000,"message":"Created"}}`)
	after := parse(`{"status":"ACTIVE","freeze_at":false,"created_at":"2030-01-10 09:00:00","state":{"code":2000,"message":"Created"}}`)
	var binder wire.Binder
	for sent, want := range map[string]string{
		`{"freeze_at":"2030-02-01"}`:                 "freeze_at",
		`{"Status":"COMPLETE","reference":"new"}`:    "Status",
		`{"state":{"code":4000}}`:                    "state",
		`{"created_at":"2030-01-10 09:00:01"}`:       "created_at",
		`{"status":"ready"}`:                         "",
		`{"status":"ACTIVE","freeze_at":"0"}`:        "",
		`{"status":null,"freeze_at":""}`:             "",
		`{"state":{"code":"2000.0"}}`:                "",
		`{"created_at":"2030-01-10T11:00:00+02:00"}`: "",
		`{"meta":{"code":200},"unknown":1}`:          "",
	} {
		var f adapters.Findings
		if err := binder.WarnOfReadOnly(parse(sent), "addpay/ContractUpdate", &f, before, after); err != nil {
			t.Fatal(err)
		}
		var fields []string
		for _, warning := range f.Warnings {
			fields = append(fields, warning.Field)
		}
		if got := strings.Join(fields, " "); got != want {
			t.Errorf("%s: warned of %q, want %q", sent, got, want)
		}
	}
}
