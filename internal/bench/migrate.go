package main

import (
	"cmp"
	"crypto/md5"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sync/errgroup"
)

// migrateWorkers is migrate's default, and so the bare client's number of connections.
const migrateWorkers = 16

func (b *bench) migrate() {
	few, many := b.contracts, 10*b.contracts
	var bare, rates, times []float64
	var large, memory float64
	for round := range b.repeats {
		// The small moves stand on both sides of the large one, since a machine's speed drifts in that time.
		if round == b.repeats/2 {
			large, _, memory = b.move(many)
		}
		bare = append(bare, b.bareMove(few))
		took, requests, _ := b.move(few)
		rates = append(rates, requests/took)
		times = append(times, took)
	}
	small := median(times)
	measure := fmt.Sprintf("Plan and apply %s Syntch contracts to Agreement, in requests", figure(float64(few)))
	b.report(measure, median(rates), median(bare), "/s", "a bare client", atLeast(0.5))
	b.report("The same with "+figure(float64(many)), large, small, " s", figure(float64(few)), atMost(12))
	b.report("Its peak heap", memory, 300, " MB", "the limit", atMost(1))
}

// book is a source with one contract for each customer, and an empty target.
type book struct {
	source, target *process
	contracts      []bookContract
}

type bookContract struct {
	ContractKey, CustomerKey int
	Token                    string
}

func syntch(method, path, body string) request {
	return request{method, "/api" + path, body, []string{"Authorization", "Bearer test"}}
}

func agreement(method, path, body string) request {
	return request{method, path, body, []string{"Authorization", "test", "Content-MD5", fmt.Sprintf("%X", md5.Sum([]byte(body)))}}
}

// inParallel calls work for 0 to n-1.
func inParallel(workers, n int, work func(i int) error) {
	var group errgroup.Group
	group.SetLimit(workers)
	for i := range n {
		group.Go(func() error { return work(i) })
	}
	check(group.Wait())
}

// call decodes a reply into reply, unless that is nil or an earlier call has failed.
func (p *process) call(failure *error, r request, reply any) {
	if *failure != nil {
		return
	}
	_, body, err := p.try(r)
	if err == nil && reply != nil {
		err = json.Unmarshal([]byte(body), reply)
	}
	*failure = err
}

func (b *bench) book(n int) book {
	b.stopAll()
	k := book{source: b.startBillbox("--seed", "none"), target: b.startBillbox("--seed", "none", "--strict"), contracts: make([]bookContract, n)}
	inParallel(connections, n, func(i int) (err error) {
		const customer = `{"CustomerName":"Demo Customer","ActivationStatus":"Active","DefaultContact":{},"BillingAddress":{"StreetAddress1":"1 Demo Road"}}`
		c := &k.contracts[i]
		k.source.call(&err, syntch(http.MethodPost, "/customers", customer), c)
		k.source.call(&err, syntchCard(), c)
		contract := fmt.Sprintf(`{"Token":%q,"BillAmount":8.20,"StartDate":"2030-01-31"}`, c.Token)
		k.source.call(&err, syntch(http.MethodPost, fmt.Sprintf("/merchants/1/customers/%d/contracts", c.CustomerKey), contract), c)
		return err
	})
	return k
}

// move returns the seconds, the requests and the megabytes that plan and apply take together.
func (b *bench) move(n int) (took, requests, memory float64) {
	k := b.book(n)
	report := filepath.Join(k.source.cmd.Dir, "report.json")
	for _, step := range []string{"plan", "apply"} {
		seconds, megabytes := b.command("migrate", step, "--test-methods", "--json", report, "--state", filepath.Join(k.source.cmd.Dir, "state.db"),
			"--from", strings.Replace(k.source.url, "http://", "syntch+http://default:test@", 1),
			"--to", strings.Replace(k.target.url, "http://", "agreement+http://test@", 1))
		var written struct{ Requests, Total float64 }
		data, err := os.ReadFile(report)
		check(cmp.Or(err, json.Unmarshal(data, &written)))
		if int(written.Total) != n {
			check(fmt.Errorf("migrate %s saw %v of %d contracts", step, written.Total, n))
		}
		took += seconds
		requests += written.Requests
		memory = max(memory, megabytes)
	}
	return took, requests, memory
}

// bareMove returns the requests a second of a client that sends what migrate does, but judges and stores nothing.
func (b *bench) bareMove(n int) float64 {
	const requestsForEach = 26
	k := b.book(n)
	return float64(n*requestsForEach) / seconds(func() {
		inParallel(migrateWorkers, n, func(i int) (err error) {
			k.readContract(&err, k.contracts[i])
			return err
		})
		inParallel(migrateWorkers, n, func(i int) error { return k.moveContract(k.contracts[i]) })
	})
}

func (c bookContract) path() string {
	return fmt.Sprintf("/merchants/1/customers/%d/contracts/%d", c.CustomerKey, c.ContractKey)
}

func (k book) readContract(err *error, c bookContract) {
	for _, path := range []string{c.path(), fmt.Sprint("/customers/", c.CustomerKey), "/merchants/1/tokens/cards/" + c.Token} {
		k.source.call(err, syntch(http.MethodGet, path, ""), nil)
	}
}

func (k book) moveContract(c bookContract) (err error) {
	k.readContract(&err, c)
	made := k.target.agree(&err, "Gym", "Monthly", 31)
	k.target.call(&err, agreement(http.MethodGet, "/agreement/"+made.AgreementGUID, ""), nil)
	k.readContract(&err, c)
	k.source.call(&err, syntch(http.MethodPatch, c.path(), `{"ActivationStatus":"Inactive"}`), nil)
	k.readContract(&err, c)
	k.target.subscribe(&err, made, "2030-01-31")
	for _, path := range []string{
		"/subscription/" + made.SubscriptionGUID, "/agreement/" + made.AgreementGUID, "/contact/" + made.ContactGUID,
		"/paymentMethod/" + made.PaymentMethodGUID, "/subscription/" + made.SubscriptionGUID + "/payments",
	} {
		k.target.call(&err, agreement(http.MethodGet, path, ""), nil)
	}
	k.readContract(&err, c)
	return err
}
