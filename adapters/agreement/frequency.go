package agreement

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

const (
	typeManual = "Manual"
	typeCustom = "Custom"
	// firstSuffix turns a monthly type into one that is due on the 1st: QuarterlyFirst.
	firstSuffix = "First"
	defaultUnit = "Month"
	setField    = "scheduleSelectedSet"
)

// frequency is an agreement's schedule as the provider spells it. Many spellings give one
// canonical schedule, since each type reads only some of the fields.
type frequency struct {
	Type         string `json:"scheduleType"`
	BaseTier     int    `json:"scheduleBaseTier"`
	FixedDay     int    `json:"scheduleFixedDay"`
	EveryOther   int    `json:"scheduleEveryOther"`
	CalendarUnit string `json:"scheduleCalendarUnit"`
	SelectedSet  string `json:"scheduleSelectedSet"`
}

// namedInterval is a type that fixes the unit and the interval.
type namedInterval struct {
	name  string
	unit  canonical.Unit
	every int
}

func namedIntervals() []namedInterval {
	return []namedInterval{
		{"Daily", canonical.Day, 1},
		{"Weekly", canonical.Week, 1},
		{"Monthly", canonical.Month, 1},
		{"Quarterly", canonical.Month, 3},
		{"Halfyearly", canonical.Month, 6},
		{"Yearly", canonical.Month, 12},
	}
}

// schedule returns the dates that q stands for. Only the fields that its type reads are checked.
func (q frequency) schedule() (s canonical.Schedule, err error) {
	switch q.Type {
	case typeManual:
		return canonical.Schedule{Unit: canonical.Manual}, nil
	case typeCustom:
		s, err = q.customSchedule()
	default:
		s = q.namedSchedule()
	}
	if s.Unit == canonical.Day {
		s.Day = 0
	}
	if err = cmp.Or(err, s.Validate()); err != nil {
		names := mapping.FieldNames{"phase": "scheduleBaseTier", "day": "scheduleFixedDay", "every": "scheduleEveryOther", "months": setField}
		return s, names.Rename(err)
	}
	return s, nil
}

func (q frequency) namedSchedule() canonical.Schedule {
	s := canonical.Schedule{Phase: q.BaseTier, Day: q.FixedDay}
	name, onFirst := strings.CutSuffix(q.Type, firstSuffix)
	for _, interval := range namedIntervals() {
		if interval.name == name {
			s.Unit, s.Every = interval.unit, interval.every
		}
	}
	if onFirst {
		s.Day = 1
	}
	if s.Every == 1 {
		s.Phase = 1
	}
	return s
}

func (q frequency) customSchedule() (canonical.Schedule, error) {
	months, err := parseMonths(q.SelectedSet)
	if err != nil || len(months) > 0 {
		// The set means months whatever the unit: the provider's own sample pairs months with Day.
		return canonical.Schedule{Unit: canonical.Month, Day: q.FixedDay, Months: months}, err
	}
	unit := canonical.Unit(strings.ToLower(q.CalendarUnit))
	return canonical.Schedule{Unit: unit, Every: q.EveryOther, Phase: q.BaseTier, Day: q.FixedDay}, nil
}

// parseMonths reads "[1,4,5,11]" or "1, 4, 5, 11"; the provider writes both.
func parseMonths(set string) ([]time.Month, error) {
	list := strings.TrimSpace(strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(set), "["), "]"))
	if list == "" {
		return nil, nil
	}
	var months []time.Month
	for item := range strings.SplitSeq(list, ",") {
		n, err := strconv.Atoi(strings.TrimSpace(item))
		if err != nil {
			return nil, canonical.Invalid(setField, `must list months by number, such as "[1,4,5,11]"; got %.40q`, set)
		}
		months = append(months, time.Month(n))
	}
	slices.Sort(months)
	return slices.Compact(months), nil
}

// spellSelectedSet turns a set that was sent as a JSON array into the string that it should be.
func spellSelectedSet(body wire.Tree, f *adapters.Findings) error {
	object, _ := body.(wire.Object)
	items, isArray := object[setField].([]wire.Tree)
	if !isArray {
		return nil
	}
	text, err := wire.Marshal(items)
	if err != nil {
		return err
	}
	object[setField] = string(text)
	return f.Tolerate(adapters.WarnType, setField, `%s was sent as an array, which the provider may refuse; send it as a string, such as "[1,4,5,11]"`, setField)
}

// frequencyOf returns spelled while that still gives s, and otherwise the plainest spelling of s.
func frequencyOf(s canonical.Schedule, spelled frequency) frequency {
	if spelled.Type != "" {
		if meant, err := spelled.schedule(); err == nil && sameSchedule(meant, s) {
			return spelled
		}
	}
	q := frequency{Type: typeCustom, BaseTier: max(s.Phase, 1), FixedDay: max(s.Day, 1), EveryOther: max(s.Every, 1), CalendarUnit: defaultUnit}
	switch s.Unit {
	case canonical.Manual:
		q.Type = typeManual
	case canonical.Day:
		q.CalendarUnit = "Day"
	case canonical.Week:
		q.CalendarUnit = "Week"
	case canonical.Month:
	}
	if len(s.Months) > 0 {
		numbers := make([]string, len(s.Months))
		for i, month := range s.Months {
			numbers[i] = strconv.Itoa(int(month))
		}
		q.SelectedSet = "[" + strings.Join(numbers, ",") + "]"
		return q
	}
	for _, interval := range namedIntervals() {
		if interval.unit == s.Unit && interval.every == s.Every {
			q.Type = interval.name
		}
	}
	return q
}

func sameSchedule(a, b canonical.Schedule) bool {
	return a.Unit == b.Unit && a.Every == b.Every && a.Phase == b.Phase && a.Day == b.Day && slices.Equal(a.Months, b.Months)
}

// applyTo gives an agreement this frequency, and notes its spelling in part unless that is the plainest.
func (q frequency) applyTo(a agreement, part *planPart, f *adapters.Findings) error {
	if q == frequencyOf(a.schedule(), part.Frequency) {
		return nil
	}
	s, err := q.schedule()
	if err != nil {
		return err
	}
	q.warnOfOverridden(s, f)
	if part.Frequency = q; q == frequencyOf(s, frequency{}) {
		part.Frequency = frequency{}
	}
	if a.Subscription == nil {
		a.Plan.Schedule = s
	} else {
		a.SetDates(a.Terms().Start, s)
	}
	return nil
}

// warnOfOverridden names the fields that ask for other dates than q gives, which are s. Their
// defaults are no such wish.
func (q frequency) warnOfOverridden(s canonical.Schedule, f *adapters.Findings) {
	if q.Type == typeManual {
		return
	}
	kind, fix := "a "+q.Type+" agreement", "use the scheduleType Custom for another interval"
	if len(s.Months) > 0 {
		kind, fix = "an agreement with a "+setField, "the set lists months, so leave it out for any other interval"
	}
	warn := func(field string, value any, fix string) {
		f.Warn(warnSchedule, field, "%s is %v, but %s is due %s; %s", field, value, kind, s, fix)
	}
	if q.EveryOther > 1 && q.EveryOther != s.Every {
		warn("scheduleEveryOther", q.EveryOther, fix)
	}
	// The provider's own sample pairs a set of months with Day.
	asInSample := len(s.Months) > 0 && q.CalendarUnit == "Day"
	if q.CalendarUnit != defaultUnit && !strings.EqualFold(q.CalendarUnit, string(s.Unit)) && !asInSample {
		warn("scheduleCalendarUnit", q.CalendarUnit, fix)
	}
	if q.BaseTier > 1 && len(s.Months) > 0 {
		warn("scheduleBaseTier", q.BaseTier, "the set alone picks the months, so send 1")
	}
	if plain, onFirst := strings.CutSuffix(q.Type, firstSuffix); onFirst && q.FixedDay > 1 {
		warn("scheduleFixedDay", q.FixedDay, "use the scheduleType "+plain+" for another day")
	}
	if q.FixedDay > 1 && s.Unit == canonical.Day && s.Every > 1 {
		warn("scheduleFixedDay", q.FixedDay, "scheduleBaseTier picks the first day, so send 1")
	}
}
