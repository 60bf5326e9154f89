package agreement

import (
	"testing"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

func BenchmarkAgreementAsJSON(b *testing.B) {
	m, own, in := mapper{zone: New().(*dialect).zone, merchant: "default"}, newAgreement(), defaultAgreementRequest()
	whole := func(n int64) number { return number{canonical.Whole(n)} }
	in.Name, in.Unit, in.AgreementType, in.CurrencyCode = "Membership", "pcs", typeShared, "DKK"
	in.amounts = amounts{UnitPrice: whole(100), Amount: whole(100), AmountVat: whole(25), AmountTotal: whole(125), VatPercentage: whole(25)}
	in.Type, in.BaseTier, in.FixedDay, in.EveryOther = "Monthly", 1, 7, 1
	if err := m.applyAgreement(in, own, new(adapters.Findings)); err != nil {
		b.Fatal(err)
	}
	own.Plan.CreatedAt = time.Date(2025, time.January, 15, 10, 0, 0, 0, time.UTC)
	foreign := newAgreement()
	*foreign.Plan = *own.Plan
	foreign.Plan.Ext = nil

	for origin, a := range map[string]agreement{"own": own, "foreign": foreign} {
		b.Run(origin, func(b *testing.B) {
			for b.Loop() {
				if _, err := wire.Marshal(m.showAgreement(a)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
