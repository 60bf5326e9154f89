package quickjson_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/quickjson"
)

// The JSON of a record is the stored format, so an upgrade of the library must not change a byte of it.
func TestRecordsAreWrittenAndReadAsByTheStandardLibrary(t *testing.T) {
	t.Parallel()
	dice := rand.New(rand.NewPCG(1, 2))
	for _, blank := range []canonical.Record{
		&canonical.Customer{}, &canonical.PaymentMethod{}, &canonical.Plan{}, &canonical.Subscription{},
		&canonical.Payment{}, &canonical.Invoice{}, &canonical.Checkout{}, &canonical.Movement{},
		&canonical.Event{}, &canonical.Delivery{}, &canonical.Note{},
	} {
		typ := reflect.TypeOf(blank).Elem()
		for range 200 {
			record := reflect.New(typ)
			fill(record.Elem(), dice)
			compareUnescaped(t, record.Interface())
			compareReading(t, compareWriting(t, record.Interface()), typ)
		}
	}
}

func compareWriting(t *testing.T, value any) []byte {
	t.Helper()
	want, wantErr := json.Marshal(value)
	got, err := quickjson.Marshal(value)
	if err := errors.Join(wantErr, err); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("wrote %s, want %s (%v)", got, want, err)
	}
	return want
}

func compareUnescaped(t *testing.T, value any) {
	t.Helper()
	var want bytes.Buffer
	encoder := json.NewEncoder(&want)
	encoder.SetEscapeHTML(false)
	wantErr := encoder.Encode(value)
	got, err := quickjson.MarshalUnescaped(value)
	if err := errors.Join(wantErr, err); err != nil || string(got)+"\n" != want.String() {
		t.Fatalf("wrote %s unescaped, want %s (%v)", got, &want, err)
	}
}

func compareReading(t *testing.T, data []byte, typ reflect.Type) {
	t.Helper()
	want := reflect.New(typ).Interface()
	got := reflect.New(typ).Interface()
	if err := errors.Join(json.Unmarshal(data, want), quickjson.Unmarshal(data, got)); err != nil {
		t.Fatal(err)
	}
	clear(data) // as the database may reuse its page
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("read %+v, want %+v", got, want)
	}
}

// fill gives a value random content, and leaves a quarter of its parts zero.
func fill(v reflect.Value, dice *rand.Rand) {
	if dice.IntN(4) == 0 {
		return
	}
	if whole := randomWhole(v.Type(), dice); whole != nil {
		v.Set(reflect.ValueOf(whole))
		return
	}
	switch v.Kind() {
	case reflect.String:
		v.SetString(randomText(dice))
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), dice)
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Type().Field(i).IsExported() || v.Type().Field(i).Anonymous {
				fill(v.Field(i), dice)
			}
		}
	case reflect.Slice:
		length := dice.IntN(3)
		v.Set(reflect.MakeSlice(v.Type(), length, length))
		for i := range length {
			fill(v.Index(i), dice)
		}
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for range dice.IntN(4) {
			item := reflect.New(v.Type().Elem()).Elem()
			fill(item, dice)
			v.SetMapIndex(reflect.ValueOf(randomText(dice)), item)
		}
	default:
		v.SetInt(dice.Int64N(3_000_000))
	}
}

// randomWhole returns a value of a type that writes its own JSON, or nil.
func randomWhole(typ reflect.Type, dice *rand.Rand) any {
	switch typ {
	case reflect.TypeFor[time.Time]():
		return time.Unix(dice.Int64N(1<<33), dice.Int64N(3)).UTC()
	case reflect.TypeFor[canonical.Amount]():
		return canonical.Amount{Decimal: decimal.New(dice.Int64N(9)*dice.Int64N(9999), -dice.Int32N(5))}
	case reflect.TypeFor[json.RawMessage]():
		return json.RawMessage("{ \"a\": [1.50, null], \"b\": \"<\u2028\\u00e9\\/\" }")
	default:
		return nil
	}
}

func randomText(dice *rand.Rand) (text string) {
	pieces := []string{"a", "Z", "plain text of some length", `"`, `\`, "/", "<&>", "\n\t\b\f", "\x00\x7f", "é", "😀", "\u2028", "\xff"}
	for range dice.IntN(5) {
		text += pieces[dice.IntN(len(pieces))]
	}
	return text
}

func TestErrorsAreTheStandardLibrarys(t *testing.T) {
	t.Parallel()
	var plan canonical.Plan
	err := quickjson.Unmarshal([]byte(`{"schedule":{"every":1e99}}`), &plan)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); !ok || mismatch.Field != "schedule.every" {
		t.Errorf("got %#v, want a type error at schedule.every", err)
	}
	for _, marshal := range []func(any) ([]byte, error){quickjson.Marshal, quickjson.MarshalUnescaped} {
		if _, err := marshal(make(chan int)); !errors.As(err, new(*json.UnsupportedTypeError)) {
			t.Errorf("got %#v, want an unsupported type", err)
		}
	}
}
