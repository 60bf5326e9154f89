package store

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/badvalue"
)

// recode decodes a record of any kind, and encodes it as Put would.
func recode(kind canonical.Kind, document []byte) (record canonical.Record, entries [][]byte, value []byte, err error) {
	if record = blank(kind); record == nil {
		return nil, nil, nil, fmt.Errorf("there is no kind of record called %.60q", kind)
	}
	if !bytes.HasPrefix(bytes.TrimSpace(document), []byte("{")) {
		return nil, nil, nil, errors.New("it must be an object")
	}
	if err := badvalue.Strictly(document, record); err != nil {
		reads := func(part []byte) bool { return badvalue.Strictly(part, blank(kind)) == nil }
		return nil, nil, nil, cmp.Or(badvalue.Find("", document, reads), err)
	}
	if record.Kind() != kind {
		return nil, nil, nil, fmt.Errorf("it is a %.60s", record.Kind())
	}
	for dialect, part := range record.Header().Ext {
		if !bytes.HasPrefix(part, []byte("{")) {
			return nil, nil, nil, fmt.Errorf("its ext.%.40s is no object", dialect)
		}
	}
	toUTC(reflect.ValueOf(record))
	entries, value, err = encode(record)
	return record, entries, value, err
}

// explainVetting finds the value in a dialect's part for which vet has refused a record, which it
// takes apart to do so. Any other refusal is returned as it is.
func explainVetting(record canonical.Record, vet func(canonical.Record) error, refusal error) error {
	field := fieldOf(refusal)
	dialect, inPart := strings.CutPrefix(field, "ext.")
	if !inPart {
		return refusal
	}
	places := extsOf(record)
	parts := make([]json.RawMessage, len(places))
	for i, place := range places {
		parts[i] = place.ext[dialect]
		delete(place.ext, dialect)
	}
	for i, place := range places {
		if parts[i] == nil {
			continue
		}
		reads := func(part []byte) bool {
			place.ext[dialect] = part
			defer delete(place.ext, dialect)
			return fieldOf(vet(record)) != field
		}
		if !reads([]byte("{}")) {
			break // it is refused for what it lacks, not for a value that it has
		}
		if err := badvalue.Find(place.path+field, parts[i], reads); err != nil {
			return err
		}
	}
	return refusal
}

func fieldOf(err error) string {
	if refusal, ok := errors.AsType[*canonical.Error](err); ok {
		return refusal.Field
	}
	return ""
}

// extPlace is an Ext with the path to it, which is empty or ends in a dot.
type extPlace struct {
	path string
	ext  canonical.Ext
}

func extsOf(record canonical.Record) []extPlace {
	var price canonical.Price
	switch r := record.(type) {
	case *canonical.Plan:
		price = r.Price
	case *canonical.Invoice:
		price = r.Price
	}
	places := []extPlace{{ext: record.Header().Ext}}
	for i, line := range price.Lines {
		places = append(places, extPlace{fmt.Sprintf("price.lines[%d].", i), line.Ext})
	}
	return places
}

// toUTC respells the times in a record. Billing takes a time's date as the time shows it, and
// another tool may have written a snapshot's with an offset.
func toUTC(v reflect.Value) {
	switch v = reflect.Indirect(v); {
	case !v.CanSet():
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(v.Interface().(time.Time).UTC()))
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			toUTC(v.Field(i))
		}
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			toUTC(v.Index(i))
		}
	}
}

func blank(kind canonical.Kind) canonical.Record {
	if strings.HasPrefix(string(kind), string(canonical.NoteKind(""))) {
		return new(canonical.Note)
	}
	switch kind {
	case canonical.KindCustomer:
		return new(canonical.Customer)
	case canonical.KindPaymentMethod:
		return new(canonical.PaymentMethod)
	case canonical.KindPlan:
		return new(canonical.Plan)
	case canonical.KindSubscription:
		return new(canonical.Subscription)
	case canonical.KindPayment:
		return new(canonical.Payment)
	case canonical.KindInvoice:
		return new(canonical.Invoice)
	case canonical.KindCheckout:
		return new(canonical.Checkout)
	case canonical.KindMovement:
		return new(canonical.Movement)
	case canonical.KindEvent:
		return new(canonical.Event)
	case canonical.KindDelivery:
		return new(canonical.Delivery)
	default:
		return nil
	}
}
