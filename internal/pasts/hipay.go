package pasts

import (
	"fmt"
	"net/http"
)

const hipaySubscription = "/api/v1/subscription/1/"

type hipay struct {
	*Life
	period string
	pages  []string // one for each attempt
}

func (m *hipay) subscribe() {
	m.period = m.pickPeriod()
	m.must(http.MethodPost, "/api/v1/subscription/",
		`{"client":{"name":"Demo Customer"},"periodic_next_deadline":"%s","period":%q,"tax":%s,"subscriptionrows":[%s]}`,
		m.day(60), m.period, pick(m.Life, "19.6", "20", "0"), pick(m.Life, m.row(), m.row()+","+m.row()))
	if m.chance(12) {
		return // the payer is never asked
	}
	m.ask()
	if m.chance(3) {
		m.passTime()
	}
	if !m.chance(8) { // else the payer never answers
		m.answer(pick(m.Life, "approve", "approve", "approve", "approve", "approve", "decline", "cancel"))
	}
}

func (m *hipay) pickPeriod() string { return pick(m.Life, "monthly", "monthly", "quarterly", "yearly") }

func (m *hipay) row() string {
	return fmt.Sprintf(`{"description":"Gym","price_excl_vat":%s,"qty":%s}`, m.amount(), pick(m.Life, "1", "1", "3", "1.5"))
}

func (m *hipay) ask() {
	attempt := m.must(http.MethodPost, "/api/v1/paysubscription/", `{"subscription":%q}`, hipaySubscription).header.Get("Location")
	page := decode[struct {
		URL string `json:"redirect_url"`
	}](m.Life, m.get(attempt))
	m.pages = append(m.pages, page.URL)
}

func (m *hipay) answer(outcome string) {
	if len(m.pages) > 0 {
		m.try(http.MethodPost, pick(m.Life, m.pages[len(m.pages)-1], pick(m.Life, m.pages...)), "outcome=%s", outcome)
	}
}

func (m *hipay) edit(format string, args ...any) {
	m.try(http.MethodPut, hipaySubscription, "{"+format+"}", args...)
}

func (m *hipay) deeds() []func() {
	return []func(){
		func() {
			m.ask()
			m.answer(pick(m.Life, "approve", "approve", "decline", "cancel"))
		},
		m.ask,
		func() { m.answer("approve") },
		func() { m.edit(`"subscriptionrows":[%s]`, m.row()) },
		func() { m.edit(`"tax":%d`, m.dice.IntN(25)) },
		func() { m.edit(`"periodic_next_deadline":"%s"`, m.day(400)) },
		func() {
			period := m.pickPeriod()
			m.EditedPeriod = m.EditedPeriod || (period != m.period && len(m.pages) > 0)
			m.period = period
			m.edit(`"period":%q`, period)
		},
		func() { m.edit(`"client":{"name":"Demo Customer %d"}`, len(m.Diary)) },
	}
}

func (m *hipay) export() (files []string) {
	for _, list := range []string{"subscription", "client", "paysubscription"} {
		files = append(files, m.get("/api/v1/"+list+"/?limit=0&format="+pick(m.Life, "json", "xml", "yaml")))
	}
	return files
}
