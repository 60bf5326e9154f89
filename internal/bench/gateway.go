package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
)

func (b *bench) gateway() {
	b.gatewayReads()
	b.gatewaySales("syntch", "default:test", 0)
	b.gatewaySales("agreement", "test", 2)
	few, many := b.idleSync(100), b.idleSync(10_000)
	b.report("Requests of a sync that finds nothing new, with 10,000 Syntch contracts", many, few, "", "with 100", atMost(1))
}

// startGateway returns one that has read its upstream.
func (b *bench) startGateway(upstream *process, dialect, credentials string) *process {
	account := strings.Replace(upstream.url, "http://", dialect+"+http://"+credentials+"@", 1)
	gateway := b.startBillbox("--upstream", account, "--sync-every", "1h")
	gateway.sync()
	return gateway
}

func (p *process) sync() {
	var err error
	p.call(&err, request{http.MethodPost, "/_billbox/sandboxes/default/sync", "", nil}, nil)
	check(err)
}

func (b *bench) gatewayReads() {
	k := b.book(100)
	gateway := b.startGateway(k.source, "syntch", "default:test")
	read := syntch(http.MethodGet, "/merchants/1/customers/1/contracts", "")
	rates := b.rates(connections, load{gateway, read}, load{k.source, read})
	b.report("Read a customer's contracts from a gateway", rates[0], rates[1], "/s", "an ordinary sandbox", atLeast(0.95))
}

// gatewaySales times a Syntch client's sale. further is the number of calls that the upstream needs beside the charge.
func (b *bench) gatewaySales(dialect, credentials string, further float64) {
	const sales = 500
	b.stopAll()
	upstream := b.startBillbox("--seed", "none")
	gateway := b.startGateway(upstream, dialect, credentials)
	each := func(p *process, sale request) float64 {
		var err error
		took := seconds(func() {
			for range sales {
				p.call(&err, sale, nil)
			}
		})
		check(err)
		return 1000 * took / sales
	}
	straight := b.startBillbox("--seed", "none")
	forwardedSale, directSale := gateway.syntchSale(), straight.syntchSale()
	if dialect == "agreement" {
		directSale = straight.agreementSale()
	}
	var through, direct []float64
	for range b.repeats {
		through = append(through, each(gateway, forwardedSale))
		direct = append(direct, each(straight, directSale))
	}
	measure := fmt.Sprintf("A Syntch sale through a gateway to `%s`, one connection", dialect)
	b.report(measure, median(through), median(direct), " ms", "the upstream's own charge", atMost(4+further))
}

// syntchSale returns the request that charges a new token.
func (p *process) syntchSale() request {
	var err error
	var card struct{ Token string }
	p.call(&err, syntchCard(), &card)
	check(err)
	return syntch(http.MethodPost, "/transactions", fmt.Sprintf(`{"TransactionType":"Sale","Token":%q,"InvoiceData":{"TotalAmount":8.20}}`, card.Token))
}

// agreementSale returns the request that bills a new Manual subscription.
func (p *process) agreementSale() request {
	var err error
	made := p.agree(&err, "Sale", "Manual", 1)
	p.subscribe(&err, made, "2030-01-01")
	check(err)
	return agreement(http.MethodPost, "/payment", fmt.Sprintf(`{"subscriptionGuid":%q}`, made.SubscriptionGUID))
}

// idleSync returns the requests of a sync after one that has read a month's bills.
func (b *bench) idleSync(n int) float64 {
	k := b.book(n)
	gateway := b.startGateway(k.source, "syntch", "default:test")
	var err error
	for _, p := range []*process{gateway, k.source} {
		p.call(&err, request{http.MethodPost, "/_billbox/sandboxes/default/clock", `{"to":"2030-02-01"}`, nil}, nil)
	}
	sent := func() float64 {
		gateway.sync()
		var calls struct{ Items []struct{ ID json.Number } }
		gateway.call(&err, request{http.MethodGet, "/_billbox/sandboxes/default/upstream/calls?newest=true&limit=1", "", nil}, &calls)
		check(err)
		last, err := calls.Items[0].ID.Float64()
		check(err)
		return last
	}
	before := sent()
	return sent() - before
}
