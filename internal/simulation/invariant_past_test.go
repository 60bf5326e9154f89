package simulation

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

const closed = "the past does not change"

// report is what one reader has been told of the past.
type report struct {
	name  string
	lines []string
	// unordered says that new lines may come between the old ones.
	unordered bool
	// until is set if the report is of closed days: it must gain no line for a day before this one.
	until day
	days  []day // of the lines
}

func (m *machine) readReports(s *state) []report {
	reports := []report{
		{name: "the ledger", lines: m.texts(list[json.RawMessage](m.box, "/ledger", 0))},
		m.syntchTransactions(s),
		m.syntchBatches(s),
		m.agreementTransactions(),
		m.agreementPayments(),
		m.addpayEvents(),
	}
	for _, sub := range s.Subscriptions {
		// Exception: HiPay's notifications are under their subscription, and go when it is deleted or hidden.
		if v := s.view(hipay, sub.Number); !v.hidden {
			name := fmt.Sprintf("HiPay's notifications of subscription %d, made after line %d", sub.Number, m.model.consents[sub.Number].since)
			reports = append(reports, report{name: name, lines: m.texts(v.notifications), unordered: true})
		}
	}
	return reports
}

// texts leaves out the sandbox's name, which a fork does not share.
func (m *machine) texts(lines []json.RawMessage) (texts []string) {
	for _, line := range lines {
		texts = append(texts, strings.ReplaceAll(string(line), m.name, "NAME"))
	}
	return texts
}

// syntchTransactions leaves today out. Exception: a line shows what became of it by the end of its day.
func (m *machine) syntchTransactions(s *state) report {
	r := report{name: "Syntch's transactions", until: s.today()}
	const size = 1000
	for page := 1; ; page++ {
		path := fmt.Sprintf("/api/reports/transactions?BeginDate=2030-01-01&PageSize=%d&PageNumber=%d", size, page)
		lines := read[[]json.RawMessage](m.box, syntch, path)
		for _, line := range m.texts(lines) {
			if on := decode[struct{ TransactionTimestamp day }](m.box, line).TransactionTimestamp; on < r.until {
				r.lines = append(r.lines, line)
				r.days = append(r.days, on)
			}
		}
		if len(lines) < size {
			return r
		}
	}
}

func (m *machine) syntchBatches(s *state) report {
	r := report{name: "Syntch's closed batches", until: s.today()}
	path := fmt.Sprintf("/api/reports/settlements/closed?BeginDate=2030-01-01&EndDate=%s&PageSize=1000", s.today())
	r.lines = m.texts(read[[]json.RawMessage](m.box, syntch, path))
	for _, line := range r.lines {
		settled := decode[struct{ SettlementTimestamp day }](m.box, line).SettlementTimestamp
		r.days = append(r.days, settled-1)
	}
	return r
}

func agreementList[T any](b box, path string) (all []T) {
	const size = 100
	for page := 1; ; page++ {
		items := read[struct{ List []T }](b, agreement, fmt.Sprintf("%s?pageSize=%d&pageNumber=%d", path, size, page)).List
		all = append(all, items...)
		if len(items) < size {
			return all
		}
	}
}

// agreementTransactions leaves out the gateway's guid, which like the sandbox's name is the merchant's.
func (m *machine) agreementTransactions() report {
	r := report{name: "Agreement's transactions"}
	for _, line := range m.texts(agreementList[json.RawMessage](m.box, "/transactions")) {
		gateway := decode[struct{ PaymentGatewayGUID string }](m.box, line).PaymentGatewayGUID
		r.lines = append(r.lines, strings.ReplaceAll(line, gateway, "GATEWAY"))
	}
	return r
}

// agreementPayments has what a payment was charged under. Its state and refunds go on changing.
func (m *machine) agreementPayments() report {
	type charged struct {
		PaymentGUID, AgreementGUID, SubscriptionGUID, ContactGUID, PaymentMethodGUID string
		DueDate, ChargedTs, CurrencyCode, PurposeAccountingCode                      string
		Amount                                                                       json.Number
	}
	r := report{name: "Agreement's charged payments", unordered: true}
	for _, p := range agreementList[charged](m.box, "/payments") {
		if p.ChargedTs != "" && !alike(p.Amount, 0) { // Exception: a bill of zero is not in the ledger.
			r.lines = append(r.lines, fmt.Sprintf("%+v", p))
		}
	}
	return r
}

// addpayEvents leaves out how far each event's delivery has come.
func (m *machine) addpayEvents() report {
	type event struct {
		ID, Name  string
		CreatedAt string `json:"created_at"`
		Content   json.RawMessage
	}
	r := report{name: "AddPay's events"}
	const size = 100
	for page := 1; ; page++ {
		events := read[struct{ Data []event }](m.box, addpay, fmt.Sprintf("/v2/events?limit=%d&page=%d", size, page)).Data
		for _, e := range events {
			r.lines = append(r.lines, strings.ReplaceAll(fmt.Sprintf("%s", e), m.name, "NAME"))
		}
		if len(events) < size {
			return r
		}
	}
}

func (m *machine) holdPast(before, after *state) {
	for _, now := range after.reports {
		i := slices.IndexFunc(before.reports, func(r report) bool { return r.name == now.name })
		if i >= 0 {
			m.holdReport(before.reports[i], now)
		}
	}
	for _, line := range after.Ledger[len(before.Ledger):] {
		if line.At.Before(before.now) || line.At.After(after.now) {
			m.fail(closed, "a step from %s to %s entered %+v", before.now, after.now, line)
		}
	}
	for _, sub := range after.Subscriptions {
		isNew := find(before.Subscriptions, sub.Number).Number == 0
		if old := after.view(hipay, sub.Number).notifications; isNew && !sub.Queued && sub.Approved == nil && len(old) > 0 {
			m.fail(closed, "the new subscription %d has a past: %s", sub.Number, old[0])
		}
	}
}

func (m *machine) holdReport(then, now report) {
	for i, line := range then.lines {
		if (i < len(now.lines) && now.lines[i] == line) || (now.unordered && slices.Contains(now.lines, line)) {
			continue
		}
		if i >= len(now.lines) {
			m.fail(closed, "%s lost the line %s", now.name, line)
		}
		m.fail(closed, "line %d of %s has changed: %s", i+1, now.name, difference(line, now.lines[i]))
	}
	for i := len(then.days); i < len(now.days); i++ {
		if now.days[i] < then.until {
			m.fail(closed, "%s gained a line for %s, which was closed: %s", now.name, now.days[i], now.lines[i])
		}
	}
}
