package hipay

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

var attemptInDatas = lazyregexp.New(`internal_transid\D*(\d+)`)

// notice is one of the gateway's notifications, as a subscription's reply shows it.
type notice struct {
	number  canonical.Number
	attempt canonical.Number // that the payer answered
	mandate string           // one for each approval
	transID string           // one for each instalment
	step    operation
	status  status
	date    canonical.Date
	clock   string
	canonical.Money
}

func (n notice) isCharge() bool { return n.step == authorization || n.step == capture }

// notices are in the order of their time.
type notices []notice

// history is a subscription's transactions.
type history struct {
	notices notices
	// approved are the attempts from which the payer came back with ok.
	approved []canonical.Number
	isEmpty  bool
}

func readHistory(t *transfer.Translation, sent wire.Tree) (h history, err error) {
	rows, isList := sent.([]wire.Tree)
	if !isList {
		return h, canonical.Invalid("transactions", "must be a list")
	}
	h.isEmpty = len(rows) == 0
	for i, row := range rows {
		link := transfer.Link{Key: keyOf(canonical.KindPayment, row), Field: fmt.Sprintf("transactions.%d", i)}
		number, _ := canonical.ParseNumber(path.Base(link.ID))
		if _, whole := row.(wire.Object); !whole {
			if row, err = joinTransaction(t, link); err != nil {
				return h, err
			}
		}
		if err := h.add(t, row, number); err != nil {
			return h, canonical.Invalid(link.Field, "cannot be read: %v", err)
		}
	}
	slices.SortStableFunc(h.notices, func(a, b notice) int { // the provider lists them in no order
		return cmp.Or(cmp.Compare(a.date, b.date), cmp.Compare(a.clock, b.clock), cmp.Compare(a.number, b.number))
	})
	return h, nil
}

func joinTransaction(t *transfer.Translation, link transfer.Link) (wire.Tree, error) {
	doc, err := t.Input.Join(link)
	if doc == nil {
		return nil, cmp.Or(err, canonical.Invalid(link.Field, "must be an object, or the URI of a transaction that is in the input"))
	}
	return doc, nil
}

func (h *history) add(t *transfer.Translation, row wire.Tree, number canonical.Number) (err error) {
	word := func(member string) string { return strings.ToLower(wire.MemberText(row, member)) }
	if word("operation") == "" {
		h.addAttempt(t, word("first_status"), number)
		return nil
	}
	n := notice{
		number: number, mandate: word("subscriptionId"), transID: word("transid"),
		step: operation(word("operation")), status: status(word("status")), clock: word("time"),
	}
	if match := attemptInDatas.FindStringSubmatch(word("merchantDatas")); match != nil {
		n.attempt, _ = canonical.ParseNumber(match[1])
	}
	known := []operation{authorization, capture, cancellation, refund, "reject"}
	if !slices.Contains(known, n.step) || (n.status != succeeded && n.status != refused) {
		t.Doubt("A transaction is %.20q with the status %.20q, so where the instalments stand cannot be told.", n.step, n.status)
		return nil
	}
	if number > historyBase {
		t.Doubt("The subscription is billed through another dialect, and HiPay's reply shows neither its state nor its end. Export it from there.")
	}
	if n.date, err = wire.MemberDate(row, "date", &t.Findings); err != nil {
		return err
	}
	if n.date == 0 {
		return canonical.Invalid("date", "is required beside an operation")
	}
	if n.isCharge() || (n.step != cancellation && word("origAmount") != "") {
		n.Money, err = readMoney(t, row)
	}
	h.notices = append(h.notices, n)
	return err
}

func (h *history) addAttempt(t *transfer.Translation, word string, number canonical.Number) {
	switch word {
	case firstStatus(canonical.Approve):
		h.approved = append(h.approved, number)
	case firstStatus(canonical.Decline), firstStatus(canonical.Cancel), firstStatus(""):
	default:
		t.Doubt("An attempt's first_status is %.20q, so whether its payer approved cannot be told.", word)
	}
}

// running returns the notices of the latest approval, from that on, or none if nobody has approved.
func (h history) running(t *transfer.Translation) notices {
	var approvals []int
	begun := map[string]bool{}
	for i, n := range h.notices {
		if n.isCharge() && n.status == succeeded && !begun[n.mandate] {
			begun[n.mandate] = true
			approvals = append(approvals, i)
		}
	}
	if h.hasSilentApproval(len(approvals)) {
		t.Doubt("A payer has approved, but the gateway's notification of it is missing, so the dates and the amount cannot be told.")
	}
	if len(approvals) == 0 {
		return nil
	}
	since := slices.Clone(h.notices[approvals[len(approvals)-1]:])
	isOther := func(n notice) bool { return n.mandate != since[0].mandate }
	if slices.ContainsFunc(since, func(n notice) bool { return isOther(n) && begun[n.mandate] && n.isCharge() }) {
		t.Doubt("The payer has approved more than once, and an earlier approval is still being charged. Only the latest is translated.")
	} else if len(approvals) > 1 {
		t.Lose(transfer.Assumed, "transactions", "the payer has approved more than once, and the latest approval is taken to have ended the others")
	}
	return slices.DeleteFunc(slices.Clone(since), isOther)
}

// hasSilentApproval reports whether an attempt was approved that no notice tells of.
func (h history) hasSilentApproval(told int) bool {
	if slices.ContainsFunc(h.notices, func(n notice) bool { return n.attempt == 0 }) {
		return len(h.approved) > told // they cannot be matched, only counted
	}
	return slices.ContainsFunc(h.approved, func(attempt canonical.Number) bool {
		return !slices.ContainsFunc(h.notices, func(n notice) bool { return n.attempt == attempt || attempt == 0 })
	})
}

func (all notices) amount(t *transfer.Translation) canonical.Money {
	money := all[0].Money
	for _, n := range all {
		if n.isCharge() && !n.Same(money) {
			t.Doubt("The instalments differ in amount, so that of the next cannot be told. The latest is translated.")
			money = n.Money
		}
	}
	return money
}

func (all notices) isCancelled() bool {
	cancelled := false
	for _, n := range all {
		cancelled = (cancelled && !n.isCharge()) || (n.step == cancellation && n.status == succeeded)
	}
	return cancelled
}

// terms are the instalments of one approval.
type terms struct {
	dates []canonical.Date // of those that were charged or declined
	// approval is the day on which the payer approved, or zero if its notice is gone.
	approval canonical.Date
}

func (all notices) terms(t *transfer.Translation) (found terms) {
	for i, n := range all {
		captured := slices.IndexFunc(all, func(other notice) bool {
			return other.step == capture && other.transID == n.transID && (other.date == n.date || other.date == n.date+1 || n.transID != "")
		})
		switch {
		case n.step == capture || (n.step == authorization && n.status == refused):
			found.dates = append(found.dates, n.date)
		case n.step != authorization:
		case i == 0 && (captured < 0 || all[captured].date > n.date):
			found.approval = n.date
		case captured < 0:
			t.DoubtForNow("An instalment has been authorized and not yet captured, so it may or may not be collected. Try again once it is.")
			found.dates = append(found.dates, n.date)
		}
	}
	found.dates = slices.Compact(found.dates)
	return found
}

// first is the date of the first instalment: the day after the approval, unless one shows otherwise.
func (s terms) first() canonical.Date {
	if len(s.dates) == 0 {
		return s.approval + 1
	}
	return s.dates[0]
}

func (s terms) last() canonical.Date {
	if len(s.dates) == 0 {
		return s.approval
	}
	return s.dates[len(s.dates)-1]
}

// schedule returns the dates that were approved. A reply states the period as it was last edited, which the
// gateway never learns; only a second instalment shows the one that it bills by.
func (s terms) schedule(t *transfer.Translation, statedMonths int, unedited bool) canonical.Schedule {
	for _, p := range []period{monthly, quarterly, yearly} {
		if schedule := s.every(p.months()); len(s.dates) > 1 && s.follow(schedule) {
			s.doubtDay(t, schedule)
			s.explainPeriod(t, p, statedMonths)
			return schedule
		}
	}
	schedule := s.every(statedMonths)
	s.doubtDay(t, schedule)
	switch {
	case len(s.dates) > 1:
		t.Doubt("The instalments' dates follow no period, so the next cannot be told.")
	case statedMonths == yearly.months() && s.first().AddMonths(quarterly.months()) < t.Today: // a shorter one would have shown
	case !unedited || t.Set[setPeriod] == provenPeriod:
		t.DoubtForNow("No second instalment shows the period that the payer approved, and the subscription may have been edited since.")
	default:
		t.Lose(transfer.Assumed, "period", "no second instalment shows the period that the payer approved, so it is taken not to have been edited since; "+
			"if you edit periods, give --set %s=%s", setPeriod, provenPeriod)
	}
	return schedule
}

// explainPeriod tells of instalments that follow another period than the stated one.
func (s terms) explainPeriod(t *transfer.Translation, shown period, statedMonths int) {
	if shown.months() == statedMonths {
		return
	}
	t.Lose(transfer.Approximated, "period", "the instalments are %s, so it was edited after the payer approved", shown)
	if shown.months() > statedMonths && len(s.dates) == 2 {
		t.Doubt("Its two instalments are further apart than its period. That was edited, or the transactions between them were deleted.")
	}
}

func (s terms) every(months int) canonical.Schedule {
	schedule := canonical.Recurring(months, canonical.Month, s.first())
	for _, date := range s.dates {
		schedule.Day = max(schedule.Day, date.Day()) // the first that is left may be clamped
	}
	return schedule
}

func (s terms) follow(schedule canonical.Schedule) bool {
	var due canonical.Date
	for _, date := range s.dates {
		due = schedule.Next(s.first(), due+1)
		if due != date {
			return false
		}
	}
	return true
}

// doubtDay names dates that are all at a month's end, where 30 April may stand for the 31st.
func (s terms) doubtDay(t *transfer.Translation, schedule canonical.Schedule) {
	const longestMonth = 31
	isInside := func(date canonical.Date) bool { return (date + 1).Day() != 1 }
	if s.approval == 0 && schedule.Day < longestMonth && !slices.ContainsFunc(s.dates, isInside) {
		t.Doubt("The notification of the approval is missing and every instalment fell on a month's last day, so the billing day cannot be told.")
	}
}
