package addpay

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

func (c *client) List(ctx context.Context) (refs []live.Ref, err error) {
	err = c.list(contractsPath).Each(ctx, func(doc transfer.Document) error {
		refs = append(refs, live.Ref{ID: idOf(doc)})
		return nil
	})
	return refs, err
}

// EachReference implements live.Census.
func (c *client) EachReference(ctx context.Context, visit func(live.Ref, string)) error {
	return c.list(contractsPath).Each(ctx, func(doc transfer.Document) error {
		visit(live.Ref{ID: idOf(doc)}, wire.MemberText(doc, "reference"))
		return nil
	})
}

func (c *client) transaction(ctx context.Context, id string) (transfer.Document, error) {
	return c.record(ctx, transactionsPath, id)
}

func rowsOf(contract transfer.Document) (rows []transfer.Document) {
	listed, _ := wire.Member(contract, "transactions").([]wire.Tree)
	for _, item := range listed {
		row, _ := item.(wire.Object)
		rows = append(rows, row)
	}
	return rows
}

func statusOf(doc transfer.Document) string { return strings.ToUpper(wire.MemberText(doc, "status")) }

// Read also reads each queued transaction, since only its own reply shows its customer and its card.
func (c *client) Read(ctx context.Context, ref live.Ref, setting live.Setting) (*live.Subscription, error) {
	doc, err := c.record(ctx, contractsPath, ref.ID)
	if err != nil {
		return nil, err
	}
	record := remote.Record{Doc: doc}
	rows := rowsOf(doc)
	var queue []live.Waiting
	var movements []live.Movement
	payers := map[string]bool{}
	for i, row := range rows {
		isQueued := statusOf(row) == statusQueued
		if isQueued || (i == len(rows)-1 && len(queue) == 0) {
			link := transfer.Link{Key: keyOf(canonical.KindPayment, row), Field: "transactions.id"}
			if err := record.Fetch(ctx, link, c.transaction); err != nil {
				return nil, err
			}
			if whole := record.Parts[link.Key]; whole != nil {
				row = whole
			}
			payers[customerOf(row)] = true
			ref.Customer = cmp.Or(ref.Customer, customerOf(row))
		}
		if isQueued {
			err = c.addWaiting(&queue, row)
		} else {
			err = c.addMovements(&movements, row, ref.ID)
		}
		if err != nil {
			return nil, err
		}
	}
	delete(payers, "")
	if len(payers) > 1 {
		record.Doubts = append(record.Doubts, "Its queued transactions are of several customers, and a subscription has one payer. Give each a contract.")
	}
	if status := statusOf(doc); len(queue) == 0 && (status == statusActive || status == statusValidating) {
		record.Doubts = append(record.Doubts, "It is "+status+" but lists nothing to charge, so what it bills cannot be told.")
	}
	s, err := c.Import(ref, record, setting)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(queue, func(a, b live.Waiting) int { return a.At.Compare(b.At) })
	s.Method = ref.ID
	s.Queue = queue
	s.Movements = movements
	s.LastCharge = remote.LastCharge(movements)
	return s, nil
}

func customerOf(transaction transfer.Document) string {
	customer, _ := wire.Member(transaction, "customer").(wire.Object)
	return idOf(customer)
}

// instrumentOf returns what a transaction will be charged to, or nil. One that shows no digits is still one.
func instrumentOf(transaction transfer.Document) *canonical.PaymentMethod {
	instrument := wire.Member(transaction, "instrument")
	if shown := readInstrument(instrument); shown != nil || wire.Member(instrument, "provided") != true {
		return shown
	}
	return instrumentRequest{Type: wire.MemberText(instrument, "type")}.details()
}

func (c *client) moneyOf(row transfer.Document) (canonical.Money, error) {
	amount := wire.Member(row, "amount")
	value, valueErr := canonical.ParseAmount("amount.value", wire.MemberText(amount, "value"))
	currency, currencyErr := canonical.ParseCurrency("amount.currency.code", wire.MemberText(wire.Member(amount, "currency"), "code"))
	return canonical.NewMoney(value, currency), c.unreadable(row, cmp.Or(valueErr, currencyErr))
}

// timeOf returns the first of some members that is set, or the zero time.
func (c *client) timeOf(row transfer.Document, members ...string) (time.Time, error) {
	for _, member := range members {
		if text := wire.MemberText(row, member); text != "" {
			at, err := wire.ParseTime(member, text, time.UTC, new(adapters.Findings))
			return at.UTC(), c.unreadable(row, err)
		}
	}
	return time.Time{}, nil
}

func (c *client) unreadable(row transfer.Document, err error) error {
	if err == nil {
		return nil
	}
	return live.Mismatch("transaction %s cannot be read: %s", idOf(row), c.Sender.Scrub(err.Error()))
}

func (c *client) addWaiting(queue *[]live.Waiting, whole transfer.Document) error {
	money, moneyErr := c.moneyOf(whole)
	at, timeErr := c.timeOf(whole, "initiates_at")
	*queue = append(*queue, live.Waiting{
		ID: idOf(whole), At: at, Money: money, Customer: customerOf(whole), Instrument: instrumentOf(whole),
		Reference: wire.MemberText(whole, "reference"), Description: wire.MemberText(whole, "description"),
	})
	return cmp.Or(moneyErr, timeErr)
}

// addMovements adds what a row shows to have happened. Once money has gone back, the row's amount is that
// sum, and the charge's own is no longer shown.
func (c *client) addMovements(movements *[]live.Movement, row transfer.Document, contract string) error {
	status := statusOf(row)
	isUndone := status == statusRefundReady || status == statusReversed
	if status != statusComplete && status != statusFailed && !isUndone {
		return nil
	}
	money, moneyErr := c.moneyOf(row)
	at, timeErr := c.timeOf(row, "completed_at", "initiates_at", "created_at")
	due, dueErr := c.timeOf(row, "initiates_at", "completed_at", "created_at")
	if err := cmp.Or(moneyErr, timeErr, dueErr); err != nil {
		return err
	}
	code, _ := strconv.Atoi(wire.MemberText(wire.Member(row, "state"), "code")) // what is no number gives no reason
	attempt := live.Movement{
		ID: idOf(row), Payment: idOf(row), Type: canonical.MovementCharge, At: at, Due: canonical.DateOf(due), Money: money, Overall: isUndone,
		Subscription: contract, Customer: customerOf(row), Reference: wire.MemberText(row, "reference"),
	}
	if status == statusFailed {
		attempt.Type = canonical.MovementDecline
		attempt.Reason = remote.ReasonFor(func(reason canonical.Reason) bool { return declineState(reason).Code == code })
	}
	*movements = append(*movements, attempt)
	attempt.Undated = true // AddPay does not say when money went back
	switch {
	case code == codeChargedBack || code == codeDebitReturned:
		back := attempt.UndoneBy(canonical.MovementChargeback, money.Amount, at, "")
		back.WithRefunds = true
		*movements = append(*movements, back)
	case isUndone:
		*movements = append(*movements, attempt.UndoneBy(canonical.MovementRefund, money.Amount, at, ""))
	}
	return nil
}

func (*client) History(_ context.Context, s *live.Subscription, _ canonical.Date) ([]live.Movement, error) {
	return s.Movements, nil
}

func (c *client) Customer(ctx context.Context, id string) (live.Customer, error) {
	doc, err := c.record(ctx, customersPath, id)
	if err != nil {
		return live.Customer{}, err
	}
	return c.ImportCustomer(idOf(doc), doc)
}

func (c *client) News(ctx context.Context, since live.Cursor, setting live.Setting) (news live.News, err error) {
	news.Cursor.Day = canonical.DateOf(setting.Now.UTC())
	err = c.list(customersPath).Since(ctx, since, &news.Cursor, func(doc transfer.Document) error {
		customer, err := c.ImportCustomer(idOf(doc), doc)
		news.Customers = append(news.Customers, customer)
		return err
	})
	if err != nil {
		return news, err
	}
	err = c.list(contractsPath).Since(ctx, since, &news.Cursor, func(doc transfer.Document) error {
		news.Subscriptions = append(news.Subscriptions, live.Ref{ID: idOf(doc)})
		return nil
	})
	if err != nil {
		return news, err
	}
	return news, c.newTransactions(ctx, since, &news)
}

// newTransactions reads the new rows, and then the older ones that have since fallen due, been paid or gone back.
func (c *client) newTransactions(ctx context.Context, since live.Cursor, news *live.News) error {
	read := map[string]bool{}
	visit := func(row transfer.Document) error {
		if read[idOf(row)] {
			return nil
		}
		read[idOf(row)] = true
		if since.Day == 0 && statusOf(row) == statusReady && wire.MemberText(row, "initiates_at") != "" {
			return c.addIfWaiting(ctx, news, idOf(row))
		}
		return c.addMovements(&news.Movements, row, "")
	}
	if err := c.list(transactionsPath).Since(ctx, since, &news.Cursor, visit); err != nil || since.Day == 0 {
		return err
	}
	from := (since.Day - 1).String()
	for _, filter := range []string{"initiates_at%3E=" + from + "&status=" + statusFailed, "completed_at%3E=" + from} {
		recent := c.list(transactionsPath, filter)
		recent.Name += "?" + filter
		if err := recent.Since(ctx, since, &news.Cursor, visit); err != nil {
			return err
		}
	}
	// No date tells when money went back, and more may go back of a row that is listed already.
	return c.list(transactionsPath, "status~"+statusRefundReady+","+statusReversed).Each(ctx, visit)
}

// addIfWaiting adds a dated transaction that has an instrument, and so is charged by itself.
func (c *client) addIfWaiting(ctx context.Context, news *live.News, id string) error {
	whole, err := c.transaction(ctx, id)
	if err != nil || instrumentOf(whole) == nil {
		return remote.UnlessGone(err)
	}
	return c.addWaiting(&news.Waiting, whole)
}
