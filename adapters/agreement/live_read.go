package agreement

import (
	"context"
	"net/url"
	"strings"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// subscriptionRow is as much of a listed subscription as finds it again.
type subscriptionRow struct {
	GUID       string `json:"subscriptionGuid"`
	Contact    string `json:"contactGuid"`
	ExternalID string `json:"externalId"`
}

func (row subscriptionRow) guid() string { return strings.ToLower(row.GUID) }

func (row subscriptionRow) ref() live.Ref {
	return live.Ref{ID: row.guid(), Customer: strings.ToLower(row.Contact)}
}

func (c *client) List(ctx context.Context) (refs []live.Ref, err error) {
	err = listOf(c, "/subscriptions", nil, subscriptionRow.guid).Each(ctx, func(row subscriptionRow) error {
		refs = append(refs, row.ref())
		return nil
	})
	return refs, err
}

// EachReference implements live.Census.
func (c *client) EachReference(ctx context.Context, visit func(live.Ref, string)) error {
	return listOf(c, "/subscriptions", nil, subscriptionRow.guid).Each(ctx, func(row subscriptionRow) error {
		visit(row.ref(), row.ExternalID)
		return nil
	})
}

func (c *client) Read(ctx context.Context, ref live.Ref, setting live.Setting) (*live.Subscription, error) {
	doc, err := c.getter(subscriptionEntity)(ctx, ref.ID)
	if err != nil {
		return nil, err
	}
	record := remote.Record{Doc: doc}
	if err := c.fetchParts(ctx, &record); err != nil {
		return nil, err
	}
	var movements []live.Movement
	err = c.paymentsOf(ref.ID).Each(ctx, func(row paymentRow) error {
		record.HasOpenPayment = record.HasOpenPayment || row.isOpen()
		return c.addMovements(&movements, row)
	})
	if err != nil {
		return nil, err
	}
	ref.Customer = guidIn(contactEntity)(doc)
	s, err := c.Import(ref, record, setting)
	if err != nil {
		return nil, err
	}
	s.Method = guidIn(methodEntity)(doc)
	s.Plan = guidIn(agreementEntity)(doc)
	s.Movements = movements
	s.LastCharge = remote.LastCharge(movements)
	return s, nil
}

func (c *client) fetchParts(ctx context.Context, record *remote.Record) error {
	parts := []struct {
		entity string
		kind   canonical.Kind
	}{{agreementEntity, canonical.KindPlan}, {contactEntity, canonical.KindCustomer}, {methodEntity, canonical.KindPaymentMethod}}
	for _, part := range parts {
		if err := record.Fetch(ctx, linkOf(part.kind, record.Doc, part.entity+"Guid"), c.getter(part.entity)); err != nil {
			return err
		}
	}
	return nil
}

func (*client) History(_ context.Context, s *live.Subscription, _ canonical.Date) ([]live.Movement, error) {
	return s.Movements, nil
}

func (c *client) Customer(ctx context.Context, guid string) (live.Customer, error) {
	doc, err := c.getter(contactEntity)(ctx, guid)
	if err != nil {
		return live.Customer{}, err
	}
	return c.ImportCustomer(guidIn(contactEntity)(doc), doc)
}

func (c *client) Method(ctx context.Context, guid string) (live.Method, error) {
	doc, err := c.getter(methodEntity)(ctx, guid)
	if err != nil {
		return live.Method{}, err
	}
	return methodOf(doc), nil
}

func methodOf(doc transfer.Document) live.Method {
	var t transfer.Translation
	m := readMethod(&t, doc)
	m.Brand = wire.MemberText(doc, "cardBrand")
	return live.Method{ID: guidIn(methodEntity)(doc), Customer: guidIn(contactEntity)(doc), Record: m, Doubts: t.Doubts}
}

func (c *client) contacts(filter url.Values) remote.List[transfer.Document] {
	list := listOf(c, "/contacts", filter, guidIn(contactEntity))
	if filter.Has("archived") {
		list.Name += "?archived"
	}
	return list
}

func (c *client) News(ctx context.Context, since live.Cursor, setting live.Setting) (news live.News, err error) {
	news.Cursor.Day = canonical.DateOf(setting.Now.UTC())
	for _, filter := range []url.Values{nil, {"archived": {"true"}}} {
		err := c.contacts(filter).Since(ctx, since, &news.Cursor, func(doc transfer.Document) error {
			customer, err := c.ImportCustomer(guidIn(contactEntity)(doc), doc)
			news.Customers = append(news.Customers, customer)
			return err
		})
		if err != nil {
			return news, err
		}
	}
	err = listOf(c, "/paymentMethods", nil, guidIn(methodEntity)).Since(ctx, since, &news.Cursor, func(doc transfer.Document) error {
		news.Methods = append(news.Methods, methodOf(doc))
		return nil
	})
	if err != nil {
		return news, err
	}
	err = listOf(c, "/subscriptions", nil, subscriptionRow.guid).Since(ctx, since, &news.Cursor, func(row subscriptionRow) error {
		news.Subscriptions = append(news.Subscriptions, row.ref())
		return nil
	})
	if err != nil {
		return news, err
	}
	return news, c.newMovements(ctx, since, &news)
}
