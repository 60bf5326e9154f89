package simulation

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

const effect = "a request takes effect, is refused, or warns"

func (m *machine) holdRefusal(snapshot string) {
	if snapshot != m.seen.snapshot {
		m.fail(effect, "a step with no accepted request changed the sandbox: %s", difference(m.seen.snapshot, snapshot))
	}
}

// probeSomeMembers is a step that changes a few members of one request, on records of any past.
func (m *machine) probeSomeMembers() bool {
	sub, found := m.pickSubscription(func(subscription) bool { return true })
	if !found {
		return false
	}
	samples := m.subscriptionSamples(sub)
	if p, found := pickAny(m.dice, where(m.seen.Payments, func(p payment) bool { return p.Subscription == sub.Number })); found {
		samples = append(samples, m.paymentSamples(p)...)
	}
	probe, accepted := m.newProbe(pick(m.dice, samples...))
	if !accepted {
		return false
	}
	m.sent = true
	probe.onQueue = sub.Queued
	probe.onSharedRows = m.seen.sharesPlan(sub)
	members := probe.members()
	m.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	for _, member := range members[:min(len(members), 10)] {
		if culprit, complaint := probe.judge(member); complaint != "" {
			m.diary.note(m.name, culprit)
			m.fail(effect, "%s", complaint)
		}
	}
	return true
}

// probe sends a request and its variants, each to the same records, in a fork.
type probe struct {
	machine      *machine
	fork         box
	sample       request
	route        route
	usual        outcome // the sample's
	onQueue      bool
	onSharedRows bool
}

type outcome struct {
	reply
	shown    tree // the record that the request made or changed
	snapshot string
}

func (m *machine) newProbe(sample request) (p probe, accepted bool) {
	p = probe{machine: m, fork: m.fork("probe"), sample: sample, route: m.routes.match(m.t, sample)}
	p.usual = p.send(sample)
	p.usual.snapshot = p.fork.must(control.get("/snapshot")).body
	p.fork.must(control.post("/reset", ""))
	return p, p.usual.ok()
}

func (p probe) send(r request) outcome {
	o := outcome{reply: p.fork.do(r)}
	body := o.body
	if o.ok() && r.api == hipay { // it answers a write with no body
		body = p.fork.do(hipay.get(cmp.Or(o.location, r.path))).body
	}
	o.shown = parseTree(body)
	if r.api == addpay {
		o.shown = at(o.shown, []string{"data"})
	}
	return o
}

// judge returns what is wrong with the answers to a member's variants, or nothing.
func (p probe) judge(m member) (culprit request, complaint string) {
	// Of a member that is neither sent nor shown, one value may be what its absence means.
	spare := len(m.values) > 1 && at(parseTree(p.sample.body), m.path) == nil && at(p.usual.shown, m.path) == nil
	for _, value := range m.values {
		variant := p.sample
		variant.body = textOf(set(parseTree(p.sample.body), m.path, value))
		complaint := p.judgeVariant(variant, m.path, value)
		if complaint != "" && !spare {
			return variant, complaint
		}
		spare = spare && complaint == ""
	}
	return request{}, ""
}

func (p probe) judgeVariant(variant request, path []string, value tree) string {
	o := p.send(variant)
	if !o.ok() {
		return ""
	}
	defer func() { p.fork.must(control.post("/reset", "")) }()
	isAboutIt := func(warning string) bool {
		return !slices.Contains(p.usual.warnings, warning) || strings.Contains(warning, path[len(path)-1])
	}
	name := p.route.schema + "." + strings.Join(path, ".")
	shown := at(o.shown, path)
	switch {
	case slices.ContainsFunc(o.warnings, isAboutIt), alike(shown, value), isIgnoredByDesign(name):
		return ""
	case p.onQueue && matchesAny(name, `\.(EndDate|expiresAfterDate)$`) && plain(shown) < plain(value):
		return "" // Exception: a queue ends with the last payment that its new end leaves.
	case p.onSharedRows && name == "hipay/SubscriptionRowRequest.subscription":
		return "" // Exception: a shared row is on all of its plan's subscriptions already, and names only one.
	case p.onSharedRows && strings.HasPrefix(name, "hipay/SubscriptionRowRequest.") && o.warned() && p.usual.warned():
		return "" // Exception: the edit goes to a copy of the row, under the warning that the sample drew too.
	case shown != nil && !isShownOtherwise(name):
		return fmt.Sprintf("%s: %s was sent as %v with no warning, and is %v", p.route, name, value, shown)
	case fmt.Sprint(o.shown) == fmt.Sprint(p.usual.shown) && p.fork.must(control.get("/snapshot")).body == p.usual.snapshot:
		return fmt.Sprintf("%s: %s was sent as %v with no warning, and changed nothing", p.route, name, value)
	default:
		return ""
	}
}

// isIgnoredByDesign lists the exceptions: members that are taken without a word, and never read.
func isIgnoredByDesign(member string) bool {
	return matchesAny(member,
		// A card's code is never read or kept.
		`(?i)\.(cvv2?|cvc)$`,
		// Duplicates are never refused.
		`\.ForceDuplicate$`,
		// No cookies are set, and there is one way to log in.
		`^syntch/(Authenticate|GetAccessToken)\.(provider|RememberMe|UseTokenCookie|Meta)$`,
		// The envelope of a reply that is sent back.
		`^(addpay/\w+Update|hipay/\w+Batch)\.meta$`,
		// They describe a service, and the request may name none.
		`^addpay/\w+\.service\.(label|icon)$`,
		// False is how AddPay leaves a member unset.
		`^addpay/\w+\.instrument\.(provided|verified)$`,
		// Another sale may be on the same card.
		`^syntch/PnRefTokenRequest\.PnRef$`,
		// RFC 6902: to add a member that exists is to replace it, and only move and copy read from.
		`^agreement/Patch\.0\.(op|from)$`,
	)
}

// isShownOtherwise lists the members that a reply does not repeat as they were sent. They must still change something.
func isShownOtherwise(member string) bool {
	return matchesAny(member,
		// Only the last four digits are kept.
		`\.(CardNumber|AccountNumber)$`,
		// The reply's amount is the payment's.
		`^agreement/RefundRequest\.amount$`,
		// The list that is read back may begin with another object.
		`^hipay/\w+Batch\.objects\.0\.`,
	)
}
