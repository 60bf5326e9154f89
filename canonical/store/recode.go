package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/billbox/billbox/canonical"
)

// recode decodes a record of any kind, and encodes it as Put would.
func recode(kind canonical.Kind, document []byte) (record canonical.Record, entries [][]byte, value []byte, err error) {
	if record = blank(kind); record == nil {
		return nil, nil, nil, fmt.Errorf("there is no kind of record called %.60q", kind)
	}
	decoder := json.NewDecoder(bytes.NewReader(document))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(record); err != nil {
		return nil, nil, nil, err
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
