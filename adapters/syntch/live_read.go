package syntch

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"net/url"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// contractRow is as much of a listed contract as finds it again.
type contractRow struct {
	ContractKey, CustomerKey json.Number
	MerchantContractID       string `json:"MerchantContractId"`
	TotalAmount              canonical.Amount
}

func (row contractRow) key() string { return string(row.ContractKey) }

func (row contractRow) ref() live.Ref {
	return live.Ref{ID: row.key(), Customer: string(row.CustomerKey)}
}

func (c *client) contracts(ctx context.Context) (remote.List[contractRow], error) {
	path, err := c.merchantPath(ctx, "contracts")
	return listOf(c, path, nil, contractRow.key), err
}

func (c *client) List(ctx context.Context) (refs []live.Ref, err error) {
	list, err := c.contracts(ctx)
	if err != nil {
		return nil, err
	}
	err = list.Each(ctx, func(row contractRow) error {
		refs = append(refs, row.ref())
		return nil
	})
	return refs, err
}

// EachReference implements live.Census.
func (c *client) EachReference(ctx context.Context, visit func(live.Ref, string)) error {
	list, err := c.contracts(ctx)
	if err != nil {
		return err
	}
	return list.Each(ctx, func(row contractRow) error {
		visit(row.ref(), row.MerchantContractID)
		return nil
	})
}

// contract takes an array of one or the contract alone, since the gateway's pages promise both.
func (c *client) contract(ctx context.Context, ref live.Ref) (transfer.Document, error) {
	path, err := c.contractPath(ctx, ref)
	if err != nil {
		return nil, err
	}
	tree, err := remote.Get[wire.Tree](ctx, c.Sender, path)
	if err != nil {
		return nil, err
	}
	if list, isList := tree.([]wire.Tree); isList && len(list) == 1 {
		tree = list[0]
	}
	doc, _ := tree.(wire.Object)
	if wire.MemberText(doc, "ContractKey") != ref.ID {
		return nil, remote.Misshapen(c.Sender, path)
	}
	return doc, nil
}

func (c *client) Read(ctx context.Context, ref live.Ref, setting live.Setting) (*live.Subscription, error) {
	doc, err := c.contract(ctx, ref)
	if err != nil {
		return nil, err
	}
	record := remote.Record{Doc: doc}
	toCustomer := linkOf(canonical.KindCustomer, doc, "CustomerKey")
	if err := record.Fetch(ctx, toCustomer, c.customer); err != nil {
		return nil, err
	}
	toToken := linkOf(canonical.KindPaymentMethod, doc, "Token")
	if err := record.Fetch(ctx, toToken, c.storedToken); err != nil {
		return nil, err
	}
	s, err := c.Import(ref, record, setting)
	if err != nil {
		return nil, err
	}
	s.Method = toToken.ID
	s.LastCharge = lastBill(s.Stated)
	return s, nil
}

// lastBill returns the due date before the next one. A contract does not show its bills, and the report
// has no documented filter for one contract's.
func lastBill(b canonical.Bundle) (last canonical.Date) {
	sub, terms := b.Subscription, b.Terms()
	if sub.PaidCount == 0 {
		return 0
	}
	for due := terms.First(); due != 0 && due < sub.NextDue; due = terms.Schedule.Next(terms.Start, due+1) {
		last = due
	}
	return last
}

func (c *client) customer(ctx context.Context, key string) (transfer.Document, error) {
	return remote.GetRecord(ctx, c.Sender, "/api/customers/"+url.PathEscape(key), "CustomerKey")
}

func (c *client) Customer(ctx context.Context, key string) (live.Customer, error) {
	doc, err := c.customer(ctx, key)
	if err != nil {
		return live.Customer{}, err
	}
	return c.ImportCustomer(wire.MemberText(doc, "CustomerKey"), doc)
}

// The two kinds of token, as their paths name them.
const (
	cardsSegment  = "cards"
	checksSegment = "checks"
)

// storedToken tries both kinds, since a token does not say which it is.
func (c *client) storedToken(ctx context.Context, token string) (doc transfer.Document, err error) {
	for _, kind := range []string{cardsSegment, checksSegment} {
		var path string
		path, err = c.merchantPath(ctx, "tokens", kind, token)
		if err != nil {
			return nil, err
		}
		doc, err = remote.GetRecord(ctx, c.Sender, path, "Token")
		if !live.IsGone(err) {
			break
		}
	}
	return doc, err
}

func (c *client) Method(ctx context.Context, token string) (live.Method, error) {
	doc, err := c.storedToken(ctx, token)
	if err != nil {
		return live.Method{}, err
	}
	return methodOf(doc), nil
}

func methodOf(token transfer.Document) live.Method {
	m := &canonical.PaymentMethod{Type: canonical.Card, Status: canonical.MethodActive, Token: wire.MemberText(token, "Token")}
	readToken(token, m)
	m.Brand = wire.MemberText(token, "CardType")
	m.Holder = cmp.Or(wire.MemberText(token, "NameOnCard"), wire.MemberText(token, "NameOnCheck"))
	return live.Method{ID: m.Token, Customer: linkOf(canonical.KindCustomer, token, "CustomerKey").ID, Record: m}
}

func (c *client) customers(filter url.Values) remote.List[transfer.Document] {
	query := url.Values{"IncludeDeleted": {"true"}, "SortField": {"CustomerKey"}}
	maps.Copy(query, filter)
	return listOf(c, "/api/customers", query, memberOf("CustomerKey"))
}

func (c *client) News(ctx context.Context, since live.Cursor, setting live.Setting) (news live.News, err error) {
	news.Cursor.Day = canonical.DateOf(setting.Now.UTC())
	err = c.customers(nil).Since(ctx, since, &news.Cursor, func(doc transfer.Document) error {
		customer, err := c.ImportCustomer(wire.MemberText(doc, "CustomerKey"), doc)
		news.Customers = append(news.Customers, customer)
		return err
	})
	if err != nil {
		return news, err
	}
	if err := c.newTokens(ctx, since, &news); err != nil {
		return news, err
	}
	contracts, err := c.contracts(ctx)
	if err != nil {
		return news, err
	}
	err = contracts.Since(ctx, since, &news.Cursor, func(row contractRow) error {
		news.Subscriptions = append(news.Subscriptions, row.ref())
		return nil
	})
	if err != nil {
		return news, err
	}
	news.Movements, err = c.newLines(ctx, since, &news.Cursor)
	return news, err
}

func (c *client) newTokens(ctx context.Context, since live.Cursor, news *live.News) error {
	for _, kind := range []string{cardsSegment, checksSegment} {
		path, err := c.merchantPath(ctx, "tokens", kind)
		if err != nil {
			return err
		}
		err = listOf(c, path, nil, memberOf("Token")).Since(ctx, since, &news.Cursor, func(doc transfer.Document) error {
			news.Methods = append(news.Methods, methodOf(doc))
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
