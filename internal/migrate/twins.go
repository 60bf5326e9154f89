package migrate

import (
	"context"
	"strconv"

	"github.com/billbox/billbox/internal/live"
)

// A passage's reference begins with its origin, which any state file derives alike from the source's subscription.
// The rest is its own. So the target itself tells whether another move has brought a record there.
const (
	originLength    = 13
	referenceLength = 20
)

func (m *Migration) originOf(id string) string {
	return live.NewReference(m.header.From.Dialect, m.header.From.Owner, id)[:originLength]
}

// newReference returns the one for a record's present attempt.
func (m *Migration) newReference(r *Record) string {
	own := live.NewReference(m.header.Salt, r.Source.ID, strconv.Itoa(r.Attempt))
	return m.originOf(r.Source.ID) + own[originLength:]
}

// arrival is a subscription of the target that some move has made.
type arrival struct {
	live.Ref
	reference string
}

// surveyTarget reads the target's list once, for all records.
func (m *Migration) surveyTarget(ctx context.Context) error {
	m.arrivals = map[string][]arrival{}
	err := m.To.Client.(live.Census).EachReference(ctx, func(ref live.Ref, reference string) {
		if len(reference) == referenceLength {
			origin := reference[:originLength]
			m.arrivals[origin] = append(m.arrivals[origin], arrival{Ref: ref, reference: reference})
		}
	})
	if ctx.Err() != nil {
		return ErrInterrupted
	}
	return err
}

// twinsOf returns what the target has of a record, other than from its present passage.
func (m *Migration) twinsOf(r *Record) (twins []live.Ref) {
	for _, found := range m.arrivals[m.originOf(r.Source.ID)] {
		if r.Passage == nil || found.reference != r.Passage.Reference {
			twins = append(twins, found.Ref)
		}
	}
	return twins
}

// billingTwin returns the id of a record's twin that has charges to come, or nothing.
func (m *Migration) billingTwin(ctx context.Context, r *Record) (string, error) {
	for _, ref := range m.twinsOf(r) {
		twin, err := m.To.Read(ctx, ref, m.setting())
		if live.IsGone(err) {
			continue
		}
		if err != nil {
			return "", err
		}
		if len(twin.Charges) > 0 {
			return ref.ID, nil
		}
	}
	return "", nil
}

// judgeTwinned gives the standing of a record that another move has brought to the target.
func (m *Migration) judgeTwinned(ctx context.Context, r *Record, twin string) (Standing, error) {
	bills, err := m.sourceBills(ctx, r)
	r.Twin = twin
	return movedElsewhere(twin, bills), err
}

// sourceBills reports whether the source shows charges to come.
func (m *Migration) sourceBills(ctx context.Context, r *Record) (bool, error) {
	source, err := m.From.Read(ctx, r.Source, m.setting())
	if live.IsGone(err) {
		return false, nil
	}
	return err == nil && len(source.Charges) > 0, err
}
