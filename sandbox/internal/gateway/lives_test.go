package gateway_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

var lives = flag.Int("lives", 1, "random lives to play for each pair") //nolint:gochecknoglobals // a flag

// twins play one life on a gateway and on an ordinary sandbox. What the gateway refuses is left out on both.
type twins struct {
	*rig
	plain    *merchant
	heard    *receiver // the ordinary sandbox's
	upstream string
	random   *rand.Rand
	payers   [][2]payer
	plans    [][2]*plan
	story    []string
	refusals int
}

func TestRandomLivesCollectWhatAnOrdinarySandboxDoes(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	ordinary := servertest.Start(t, sandbox.Config{Seed: "none"})
	var steps, refusals, movements atomic.Int64
	t.Cleanup(func() {
		t.Logf("%d lives, %d steps, %d of them refused; %d movements of money compared", 16**lives, steps.Load(), refusals.Load(), movements.Load())
	})
	eachPair(t, func(t *testing.T, client, upstream string) {
		for seed := range *lives {
			t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
				w := &twins{rig: s.newRig(t, client, upstream), heard: newReceiver(t), upstream: upstream}
				w.random = rand.New(rand.NewPCG(uint64(seed), uint64(len(client)*10+len(upstream))))
				// The same name gives its records the same ids.
				other := newBox(t, ordinary, sandboxRequest{Name: w.gateway.name, Key: w.gateway.key, WebhookURL: w.heard.url})
				w.plain = newMerchant(other, client, w.currency, w.heard.url)
				w.live()
				steps.Add(int64(len(w.story)))
				refusals.Add(int64(w.refusals))
				movements.Add(int64(len(other.money())))
			})
		}
	})
}

func (w *twins) live() {
	const steps = 14
	defer func() {
		if w.t.Failed() {
			w.t.Log(strings.Join(w.story, "\n"))
		}
	}()
	w.subscribe()
	acts := []func(){w.subscribe, w.wait, w.wait, w.wait, w.edit, w.edit, w.edit, w.chargeOnce, w.giveBack, w.decline}
	for i := 0; i < steps && !w.t.Failed(); i++ {
		acts[w.random.IntN(len(acts))]()
		w.compareMoney()
	}
	w.wait()
	w.compareMoney()
	w.compareReads()
	w.compareWebhooks()
	w.expectMoney(w.plain.box.money()...)
}

// both does a step on the gateway, and then as many of its requests on the ordinary sandbox as the gateway accepted.
func (w *twins) both(name string, step func(m *merchant, side int)) bool {
	var accepted int
	w.afterSend = func(target string) {
		if w.refusal == "" && !w.isPayerLink(target) {
			accepted++
		}
	}
	step(w.merchant, 0)
	refusal := w.refused()
	w.story = append(w.story, fmt.Sprintf("%s %s %s", w.today, name, refusal))
	if strings.Contains(refusal, "the upstream") {
		w.refusals++
	}
	w.plain.beforeSend = func() {
		if accepted--; accepted < 0 && refusal != "" {
			w.plain.refusal = "left out"
		}
	}
	step(w.plain, 1)
	if other := w.plain.refused(); other != "" && refusal == "" {
		w.t.Errorf("only the ordinary sandbox refuses: %s", other)
	}
	w.plain.beforeSend = nil
	w.plain.serial = w.serial
	w.sync()
	return refusal == ""
}

func (w *twins) isPayerLink(target string) bool { return strings.HasPrefix(target, w.proxy.URL) }

func (w *twins) amount() string {
	return fmt.Sprintf("%d.%02d", 1+w.random.IntN(60), w.random.IntN(100))
}

func (w *twins) somePayer() [2]payer {
	if len(w.payers) == 0 || w.random.IntN(3) == 0 {
		var both [2]payer
		w.both("a payer", func(m *merchant, side int) { both[side] = m.addPayer() })
		w.payers = append(w.payers, both)
	}
	return w.payers[w.random.IntN(len(w.payers))]
}

func (w *twins) subscribe() {
	payers := w.somePayer()
	amount := w.amount()
	first := w.today + 1
	months := 0
	if w.dialect == "addpay" || (w.upstream != "hipay" && w.random.IntN(2) == 0) {
		first += canonical.Date(w.random.IntN(20))
		months = 2 + w.random.IntN(4)
	}
	if w.upstream == "addpay" && months == 0 && w.dialect != "hipay" {
		months = 8 // which keeps its queue short
	}
	var both [2]*plan
	name := fmt.Sprintf("subscription %d of %s from %s for %d months", len(w.plans), amount, first, months)
	if w.both(name, func(m *merchant, side int) { both[side] = m.subscribe(payers[side], amount, first, months) }) {
		w.plans = append(w.plans, both)
	} else if both[0].id != "" && w.dialect == "addpay" { // an ordinary sandbox charges a queue that no payer has approved
		w.both("its contract is deleted", func(m *merchant, side int) { m.cancel(both[side]) })
	}
}

func (w *twins) wait() {
	to := (w.today + canonical.Date(1+w.random.IntN(27))).String()
	w.story = append(w.story, "until "+to)
	w.moveTo(to)
	w.plain.box.moveTo(to)
	w.plain.today = w.today
}

func (w *twins) edit() {
	if len(w.plans) == 0 {
		return
	}
	i := w.random.IntN(len(w.plans))
	amount := w.amount()
	day := w.today + canonical.Date(1+w.random.IntN(25))
	edits := map[string]func(*merchant, *plan){
		"pause": (*merchant).pause, "resume": (*merchant).resume, "resume again": (*merchant).resume, "cancel": (*merchant).cancel,
		"reprice to " + amount:      func(m *merchant, s *plan) { m.reprice(s, amount) },
		"redate to " + day.String(): func(m *merchant, s *plan) { m.redate(s, day) },
		"new card":                  func(m *merchant, s *plan) { m.replaceCard(s, "5555555555554444") },
	}
	if w.dialect == "addpay" {
		edits["new card"] = func(m *merchant, s *plan) { m.extend(s) }
	}
	names := slices.Sorted(maps.Keys(edits))
	name := names[w.random.IntN(len(names))]
	w.both(fmt.Sprint("subscription ", i, ": ", name), func(m *merchant, side int) { edits[name](m, w.plans[i][side]) })
}

func (w *twins) chargeOnce() {
	payers := w.somePayer()
	amount := w.amount()
	w.both("a charge of "+amount, func(m *merchant, side int) { m.charge(payers[side], amount) })
}

func (w *twins) giveBack() {
	if w.dialect == "hipay" {
		return
	}
	var charges [2][]canonical.Movement
	for side, b := range []*box{w.gateway, w.plain.box} {
		charges[side] = slices.DeleteFunc(list[canonical.Movement](b, "/ledger"), func(m canonical.Movement) bool { return m.Type != canonical.MovementCharge })
		slices.SortStableFunc(charges[side], func(a, b canonical.Movement) int { return strings.Compare(a.Amount.String(), b.Amount.String()) })
	}
	if len(charges[0]) == 0 {
		return
	}
	i := w.random.IntN(len(charges[0]))
	w.both("a refund of a charge of "+charges[0][i].Amount.String(), func(m *merchant, side int) { m.refund(m.idOf(charges[side][i]), "0.75") })
}

// decline has the next bill declined, if only one subscription can meet it and both sides go on alike afterwards.
func (w *twins) decline() {
	retriesAlike := w.dialect != "syntch" || w.upstream == "syntch"
	if len(w.plans) != 1 || !retriesAlike || w.upstream == "hipay" {
		return
	}
	outcomes := slices.Repeat([]canonical.Outcome{canonical.DeclineFor(canonical.InsufficientFunds)}, 1+w.random.IntN(3))
	w.story = append(w.story, fmt.Sprint(len(outcomes), " declines"))
	for _, script := range [][]canonical.Outcome{outcomes, {}} {
		w.rig.upstream.script(script...)
		w.plain.box.script(script...)
		if len(script) > 0 {
			w.wait()
			w.wait()
		}
	}
}

func (w *twins) compareMoney() {
	w.t.Helper()
	want := w.plain.box.money()
	w.rig.upstream.expectMoney(want...)
	w.gateway.expectMoney(want...)
}

// compareReads holds each subscription's reply to the ordinary sandbox's, but for ids that count other records, and times of day.
func (w *twins) compareReads() {
	for _, both := range w.plans {
		var replies [2]string
		for side, m := range []*merchant{w.merchant, w.plain} {
			s := both[side]
			path := map[string]string{
				"addpay": "/v2/contracts/" + s.id, "syntch": s.contractPath(), "agreement": "/subscription/" + s.id, "hipay": "/api/v1/subscription/" + s.id + "/",
			}[w.dialect]
			replies[side] = withoutIDs(m.exchange("GET", path, "").body)
		}
		if replies[0] != replies[1] {
			w.t.Errorf("the gateway shows\n%s\nand an ordinary sandbox\n%s", replies[0], replies[1])
		}
	}
}

func withoutIDs(text string) string {
	ids := `[0-9a-f]{8}-[0-9a-f-]{27}|[0-9a-fA-F]{32,36}|\b[0-9A-Fa-f]{13}\b|127\.0\.0\.1:\d+|/\d+/|"(pk|subscription|invoice)": ?\d+|transid': '\d+`
	times := `"(updatedTs|updated_at)":"[^"]*",?|\d\d:\d\d:\d\d( \+\d{4})?`
	return regexp.MustCompile(ids+"|"+times).ReplaceAllString(text, "")
}

// compareWebhooks holds the client to the same webhooks about payments, as often.
func (w *twins) compareWebhooks() {
	var events [2][]string
	for side, b := range []*box{w.gateway, w.plain.box} {
		b.moveTo(w.today.String())
		for _, d := range list[canonical.Delivery](b, "/webhooks") {
			isAboutMoney := w.dialect == "hipay" || regexp.MustCompile(`(?i)payment\b|transaction`).MatchString(d.Event)
			if isAboutMoney && d.URL != "" {
				events[side] = append(events[side], fmt.Sprint(d.Event, " ", d.Status, " ", len(d.Attempts)))
			}
		}
		slices.Sort(events[side])
	}
	if !slices.Equal(events[0], events[1]) {
		w.t.Errorf("the gateway posts\n%q\nand an ordinary sandbox\n%q", events[0], events[1])
	}
	if hasWebhooks := w.dialect != "syntch"; hasWebhooks && len(w.plain.box.money()) > 0 && (len(events[0]) == 0 || w.receiver.count() == 0) {
		w.t.Error("no webhook was compared")
	}
}
