package addpay

import (
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// The keys of the two services, one for each way to collect money.
const (
	cardService = "DIRECTPAY"
	bankService = "DEBORDER"
)

// iconStart makes an icon that needs no server.
const iconStart = "data:image/svg+xml,%3Csvg%20xmlns=%22http://www.w3.org/2000/svg%22%20viewBox=%220%200%208%208%22%3E%3Cpath%20d=%22"

// serviceSummary is a service inside a transaction.
type serviceSummary struct {
	Key   string `json:"key"`
	Label string `json:"label"`
	Icon  string `json:"icon"`
}

type serviceReply struct {
	serviceSummary
	Type        string   `json:"type"`
	Description string   `json:"description"`
	Intent      []string `json:"intent"`
}

type serviceRequest struct {
	Key    string `json:"key,omitzero"`
	Intent string `json:"intent,omitzero"`
}

func showService(via canonical.MethodType) orFalse[serviceSummary] {
	switch via {
	case canonical.Card:
		return some(serviceSummary{Key: cardService, Label: "Card Payment Service", Icon: iconStart + "M0,1h8v1H0zM0,3h8v4H0z%22/%3E%3C/svg%3E"})
	case canonical.Bank:
		return some(serviceSummary{Key: bankService, Label: "Mandated Debit Order Service", Icon: iconStart + "M4,0l4,3H7v4h1v1H0V7h1V3H0z%22/%3E%3C/svg%3E"})
	default:
		return orFalse[serviceSummary]{}
	}
}

func parseService(key string) (canonical.MethodType, error) {
	switch key {
	case cardService:
		return canonical.Card, nil
	case bankService:
		return canonical.Bank, nil
	default:
		return "", canonical.Invalid("service.key", "must be %s (card) or %s (debit order); got %.40q", cardService, bankService, key)
	}
}

func serviceColumns() columns[serviceReply] {
	return columns[serviceReply]{
		"key":    func(s *serviceReply) string { return s.Key },
		"label":  func(s *serviceReply) string { return s.Label },
		"type":   func(s *serviceReply) string { return s.Type },
		"intent": func(s *serviceReply) string { return strings.Join(s.Intent, itemSeparator) },
	}
}

func listServices(c *adapters.Call) (adapters.Reply, error) {
	services := []serviceReply{
		{showService(canonical.Card).Value, "transaction", "Pay by credit or debit card.", []string{intentSale, intentSubscription, intentDonation, intentRefund}},
		{showService(canonical.Bank).Value, "transaction", "Pay from a bank account, under a mandate.", []string{intentSale, intentSubscription, intentRefund}},
	}
	return list(c, serviceColumns(), func(*billing.Tx) source[serviceReply] { return fromSlice(services) })
}
