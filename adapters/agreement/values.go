package agreement

import (
	"cmp"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

const timestampLayout = "2006-01-02 15:04:05 -0700"

// mapper maps between the wire types and the canonical records, for one merchant.
type mapper struct {
	zone     *time.Location
	merchant string
}

// number is an exact amount that is written as the provider does: a JSON number such as 100.0.
type number struct{ canonical.Amount }

func (n number) MarshalJSON() ([]byte, error) {
	whole, fraction, _ := strings.Cut(n.String(), ".")
	fraction = cmp.Or(strings.TrimRight(fraction, "0"), "0")
	return []byte(whole + "." + fraction), nil
}

// stamps are the fields that every entity has.
type stamps struct {
	MerchantID string `json:"merchantId"`
	CreatedTs  string `json:"createdTs"`
	UpdatedTs  string `json:"updatedTs,omitzero"`
}

func (m mapper) stamps(meta *canonical.Meta) stamps {
	return stamps{MerchantID: m.merchant, CreatedTs: m.timestamp(meta.CreatedAt), UpdatedTs: m.timestamp(meta.UpdatedAt)}
}

func (m mapper) timestamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(m.zone).Format(timestampLayout)
}

// parseTime reads a date or a timestamp, and returns it in Copenhagen time. Empty text is the zero time.
func (m mapper) parseTime(field, text string, f *adapters.Findings) (time.Time, error) {
	if strings.TrimSpace(text) == "" {
		return time.Time{}, nil
	}
	t, err := wire.ParseTime(field, text, m.zone, f)
	if t = t.In(m.zone); err == nil && (t.Year() < 1900 || t.Year() > 9999) {
		err = canonical.Invalid(field, "must be in the years 1900 to 9999; got %.40q", text)
	}
	return t, err
}

func (m mapper) parseDate(field, text string, f *adapters.Findings) (canonical.Date, error) {
	t, err := m.parseTime(field, text, f)
	if err != nil || t.IsZero() {
		return 0, err
	}
	return canonical.DateOf(t), nil
}

// originTimestamp spells the originTs of a contact or a subscription. It bears on no charge, so one
// that cannot be read costs a warning and not the record.
func (m mapper) originTimestamp(text string, f *adapters.Findings) string {
	var lenient adapters.Findings
	t, err := m.parseTime("originTs", text, &lenient)
	if err != nil {
		f.Warn(adapters.WarnDateSpelling, "originTs", "originTs %.40q was ignored; send a timestamp such as 2019-12-31 15:59:59 +0100", text)
		return ""
	}
	for _, warning := range lenient.Warnings {
		f.Warn(warning.Code, warning.Field, "%s", warning.Message)
	}
	return m.timestamp(t)
}

// partOf returns this dialect's part of a record. The zero part holds the defaults, which suit a
// record from another dialect. Vet keeps unreadable parts out of the store.
func partOf[P any](meta *canonical.Meta) P {
	var part, defaults P
	if meta.Ext.Get(dialectName, &part) != nil {
		return defaults
	}
	return part
}

// keepPart stores a part if it differs, so that sending a record back does not count as an edit.
func keepPart[P comparable](meta *canonical.Meta, part P) error {
	if part == partOf[P](meta) {
		return nil
	}
	return meta.Ext.Set(dialectName, part)
}

// edit stores a sent value unless it is the one shown, which may be a default or derived.
func edit[T comparable](stored *T, shown, sent T) {
	if sent != shown {
		*stored = sent
	}
}

// guids are the links between entities. One that is unset, or whose record has gone, is "".
type guids struct{ agreement, subscription, contact, method string }

func guidsOf(b canonical.Bundle) (g guids) {
	if b.Plan != nil {
		g.agreement = b.Plan.ID
	}
	if b.Subscription != nil {
		g.subscription = b.Subscription.ID
	}
	if b.Customer != nil {
		g.contact = b.Customer.ID
	}
	if b.PaymentMethod != nil {
		g.method = b.PaymentMethod.ID
	}
	return g
}
