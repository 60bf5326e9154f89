package syntch

import (
	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/syntch/internal/servicestack"
	"github.com/billbox/billbox/internal/apispec"
)

// Describe implements apispec.Described. The gateway posts no webhooks.
func (d *dialect) Describe() apispec.Details {
	return apispec.Details{
		Amend:     d.describeRoute,
		Liberties: apispec.Liberties{Nulls: true, LooseTypes: true, Ordinals: true},
		Notes:     servicestack.Notes,
		NoRoute:   servicestack.NoRoute(),
	}
}

func (d *dialect) describeRoute(route adapters.Route, op *apispec.Operation) {
	key := apispec.From(1)
	types := map[string]apispec.Schema{
		"merchantKey": key, "customerKey": key, "contractKey": key, "pnRef": key, "key": key, "token": apispec.Text(""),
	}
	if listed := listedKeys()[d.service.Describe(route, op)]; listed != "" {
		types[listed] = apispec.List(types[listed], maxKeys)
	}
	op.SetTypes(types)
}

// listedKeys has, for each operation that takes several records, the key that is a list.
func listedKeys() map[string]string {
	return map[string]string{
		"GetContracts":      "contractKey",
		"DeleteContracts":   "contractKey",
		"DeleteCustomers":   "customerKey",
		"DeleteCardTokens":  "token",
		"DeleteCheckTokens": "token",
		"GetTransaction":    "pnRef",
		"GetCustomFields":   "key",
	}
}
