package translate

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/verdict"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/translate/internal/sheet"
	"github.com/billbox/billbox/canonical"
)

// settings are the facts that the user supplies.
type settings struct {
	verdict.Supplied
	all       map[string]string
	dateOrder sheet.DateOrder
}

func parseSettings(pairs []string, codecs []*transfer.Codec) (settings, error) {
	known := []string{verdict.SetStart, verdict.SetAmount, verdict.SetCurrency, verdict.SetSourceCurrency, sheet.OrderSetting}
	choices := map[string][]string{sheet.OrderSetting: {string(sheet.DayFirst), string(sheet.MonthFirst)}}
	for _, codec := range codecs {
		known = append(known, codec.Settings...)
		maps.Copy(choices, codec.Choices)
	}
	slices.Sort(known)
	known = slices.Compact(known)
	s := settings{all: map[string]string{}}
	for _, pair := range pairs {
		name, value, _ := strings.Cut(pair, "=")
		name, value = strings.ReplaceAll(verdict.Fold(name), "-", "_"), strings.TrimSpace(value)
		switch {
		case !slices.Contains(known, name):
			return s, canonical.Invalid("set", "has no name %.40q; the nearest is %s, and all are: %s", name, adapters.Nearest(name, known), strings.Join(known, ", "))
		case value == "":
			return s, canonical.Invalid("set", "needs a value, as in %s=VALUE", name)
		case choices[name] != nil && !slices.Contains(choices[name], verdict.Fold(value)):
			return s, canonical.Invalid("set "+name, "must be %s; got %.40q", strings.Join(choices[name], " or "), value)
		case choices[name] != nil:
			value = verdict.Fold(value)
		}
		if err := s.put(name, value); err != nil {
			return s, err
		}
	}
	return s, nil
}

func (s *settings) put(name, value string) (err error) {
	s.all[name] = value
	switch field := "set " + name; name {
	case verdict.SetStart:
		var start time.Time
		start, err = wire.ParseTime(field, value, time.UTC, new(adapters.Findings))
		s.Start = canonical.DateOf(start)
	case verdict.SetAmount:
		s.Amount = new(canonical.Amount)
		if *s.Amount, err = canonical.ParseAmount(field, value); err == nil && !s.Amount.IsPositive() {
			err = canonical.Invalid(field, "must be above zero; got %s", s.Amount)
		}
	case verdict.SetCurrency:
		s.Currency, err = canonical.ParseCurrency(field, value)
	case verdict.SetSourceCurrency:
		s.SourceCurrency, err = canonical.ParseCurrency(field, value)
	case sheet.OrderSetting:
		s.dateOrder = sheet.DateOrder(value)
	}
	return err
}
