package hipay

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

func refOf(subscription transfer.Document) live.Ref {
	return live.Ref{ID: idIn(subscription), Customer: idIn(wire.Member(subscription, "client"))}
}

func (a *account) List(ctx context.Context) (refs []live.Ref, err error) {
	err = a.list(string(subscriptionBill)).Each(ctx, func(doc transfer.Document) error {
		refs = append(refs, refOf(doc))
		return nil
	})
	return refs, err
}

// EachReference implements live.Census.
func (a *account) EachReference(ctx context.Context, visit func(live.Ref, string)) error {
	return a.list(string(subscriptionBill)).Each(ctx, func(doc transfer.Document) error {
		visit(refOf(doc), wire.MemberText(doc, "ref_contrat"))
		return nil
	})
}

func (a *account) Read(ctx context.Context, ref live.Ref, setting live.Setting) (*live.Subscription, error) {
	doc, err := a.object(ctx, string(subscriptionBill), ref.ID)
	if err != nil {
		return nil, err
	}
	ref = refOf(doc)
	record := remote.Record{Doc: doc}
	toClient := transfer.Link{Key: keyOf(canonical.KindCustomer, wire.Member(doc, "client")), Field: "client"}
	getClient := func(ctx context.Context, _ string) (transfer.Document, error) {
		return a.object(ctx, clientResource, ref.Customer)
	}
	if err := record.Fetch(ctx, toClient, getClient); err != nil {
		return nil, err
	}
	s, err := a.Import(ref, record, setting)
	if err != nil {
		return nil, err
	}
	s.Method = ref.ID
	s.Movements, err = a.movementsOf(subscriptionBill, doc, setting)
	s.LastCharge = remote.LastCharge(s.Movements)
	return s, err
}

// movementsOf reads a bill's transactions. On a subscription, the gateway also tells of a payer whom its page
// declined, which moves no money.
func (a *account) movementsOf(kind billKind, bill transfer.Document, setting live.Setting) ([]live.Movement, error) {
	h, err := readHistory(a.Translation(setting), wire.Member(bill, "transactions"))
	if err != nil {
		return nil, live.Mismatch("%s %s cannot be read: %s", kind, idIn(bill), a.Sender.Scrub(err.Error()))
	}
	var movements []live.Movement
	approved := map[string]bool{}
	for _, n := range h.notices {
		approved[n.mandate] = approved[n.mandate] || (n.isCharge() && n.status == succeeded)
		moved := n.movementType()
		if moved == "" || (kind == subscriptionBill && !approved[n.mandate]) {
			continue
		}
		at, _ := time.Parse(time.DateTime, n.date.String()+" "+n.clock) // with no time of day it is at midnight
		movements = append(movements, live.Movement{
			ID: string(kind) + "/" + n.number.String(), Payment: n.transID, Type: moved, At: cmp.Or(at, n.date.Time()), Due: n.date, Money: n.Money,
			Subscription: either(kind, idIn(bill), ""), Customer: idIn(wire.Member(bill, "client")),
			Reference: wire.MemberText(bill, either(kind, "ref_contrat", "invoice_num")),
		})
	}
	return movements, nil
}

// movementType returns nothing for a notice that moves no money, or may not: a cancellation can be of a payment or of all.
func (n notice) movementType() canonical.MovementType {
	switch {
	case n.status == refused && n.isCharge():
		return canonical.MovementDecline
	case n.status == refused:
		return ""
	case n.step == capture:
		return canonical.MovementCharge
	case n.step == refund:
		return canonical.MovementRefund
	case n.step == reject:
		return canonical.MovementChargeback
	default:
		return ""
	}
}

func (*account) History(_ context.Context, s *live.Subscription, _ canonical.Date) ([]live.Movement, error) {
	return s.Movements, nil
}

func (a *account) Customer(ctx context.Context, id string) (live.Customer, error) {
	doc, err := a.object(ctx, clientResource, id)
	if err != nil {
		return live.Customer{}, err
	}
	return a.ImportCustomer(idIn(doc), doc)
}

func (a *account) News(ctx context.Context, since live.Cursor, setting live.Setting) (news live.News, err error) {
	news.Cursor.Day = canonical.DateOf(setting.Now.UTC())
	err = a.list(clientResource).Since(ctx, since, &news.Cursor, func(doc transfer.Document) error {
		customer, err := a.ImportCustomer(idIn(doc), doc)
		news.Customers = append(news.Customers, customer)
		return err
	})
	if err != nil {
		return news, err
	}
	err = a.list(string(subscriptionBill)).Since(ctx, since, &news.Cursor, func(doc transfer.Document) error {
		news.Subscriptions = append(news.Subscriptions, refOf(doc))
		return nil
	})
	if err != nil {
		return news, err
	}
	for _, kind := range []billKind{subscriptionBill, invoiceBill} {
		if err := a.newMovements(ctx, kind, since, setting, &news); err != nil {
			return news, err
		}
	}
	return news, nil
}

// newMovements reads each bill that has a transaction above the highest id that the cursor has seen.
func (a *account) newMovements(ctx context.Context, kind billKind, since live.Cursor, setting live.Setting, news *live.News) error {
	list := a.list(kind.payResource())
	highest := since.Pages[list.Name+"highest"]
	seen := highest
	var bills []string
	err := list.Since(ctx, since, &news.Cursor, func(row transfer.Document) error {
		id, _ := strconv.Atoi(idIn(row)) // the list has checked that it has one
		highest = max(highest, id)
		if id > seen && wire.MemberText(row, "operation") != "" {
			bills = append(bills, idIn(wire.Member(row, string(kind))))
		}
		return nil
	})
	if err != nil {
		return err
	}
	news.Cursor.Pages[list.Name+"highest"] = highest
	if kind == subscriptionBill && since.Day == 0 {
		return nil // every subscription is news, and its own reply has them
	}
	slices.Sort(bills)
	for _, id := range slices.Compact(bills) {
		bill, err := a.object(ctx, string(kind), id)
		if live.IsGone(err) {
			continue
		}
		if err != nil {
			return err
		}
		movements, err := a.movementsOf(kind, bill, setting)
		if err != nil {
			return err
		}
		news.Movements = append(news.Movements, movements...)
	}
	return nil
}
