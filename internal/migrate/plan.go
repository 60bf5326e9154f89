package migrate

import (
	"context"

	"github.com/billbox/billbox/internal/live"
)

// Plan says of each subscription whether it can move. It sends no write to either account.
func (m *Migration) Plan(ctx context.Context) error {
	if err := m.surveyTarget(ctx); err != nil {
		return err
	}
	return m.plan(ctx)
}

func (m *Migration) plan(ctx context.Context) error {
	if err := m.enlist(ctx); err != nil {
		return err
	}
	if err := m.assessAll(ctx, func(*Record) bool { return true }); err != nil {
		return err
	}
	// Whose methods the rows map is known only once all have been read.
	if err := m.findHolders(); err != nil {
		return err
	}
	sharesMethod := func(r *Record) bool {
		row, _ := m.Methods.row(r.SourceMethod)
		return m.otherHolder(row, r) != 0
	}
	if len(m.holders) > 0 {
		if err := m.assessAll(ctx, sharesMethod); err != nil {
			return err
		}
	}
	m.header.Planned = true
	m.state.put(headerKey, m.header)
	return m.state.flush()
}

// assessAll assesses those of the records at the source that keep accepts.
func (m *Migration) assessAll(ctx context.Context, keep func(*Record) bool) error {
	places, err := m.placesOf(func(r *Record) bool { return !r.HasArrived() && !r.isUnderWay() && keep(r) })
	if err != nil {
		return err
	}
	return m.each(ctx, "planning", places, func(ctx context.Context, r *Record) error {
		_, err := m.assess(ctx, r)
		return err
	})
}

// enlist gives each of the source's subscriptions a record, once the whole list has been read.
func (m *Migration) enlist(ctx context.Context) error {
	refs, err := m.From.List(ctx)
	if ctx.Err() != nil {
		return ErrInterrupted
	}
	if err != nil {
		return err
	}
	listed := make(map[string]live.Ref, len(refs))
	for _, ref := range refs {
		listed[ref.ID] = ref
	}
	m.state.put(headerKey, m.header)
	var last uint64
	for r, err := range m.Records() {
		if err != nil {
			return err
		}
		if customer := listed[r.Source.ID].Customer; customer != "" && customer != r.Source.Customer {
			r.Source.Customer = customer // which is part of its path
			m.state.putRecord(r)
		}
		delete(listed, r.Source.ID)
		last = r.place
	}
	for _, ref := range refs {
		if _, isNew := listed[ref.ID]; !isNew {
			continue
		}
		last++
		m.state.putRecord(&Record{Source: ref, Standing: unplanned(), place: last})
		if err := m.state.flushIfMuch(); err != nil {
			return err
		}
	}
	return m.state.flush()
}
