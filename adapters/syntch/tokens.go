package syntch

import (
	"cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// tokenKind is cards or checks, whose operations differ only in their fields.
type tokenKind[In, Out codec.Type] struct {
	noun, typeName string
	method         canonical.MethodType
	edit           func(*canonical.PaymentMethod, *In, editMode, *adapters.Findings) (tokenFormat, error)
	show           func(*canonical.PaymentMethod) (Out, error)
}

func cardTokens() tokenKind[cardRequest, cardDetail] {
	return tokenKind[cardRequest, cardDetail]{noun: "card", typeName: "CardToken", method: canonical.Card, edit: editCard, show: showCard}
}

func checkTokens() tokenKind[checkRequest, checkDetail] {
	return tokenKind[checkRequest, checkDetail]{noun: "check", typeName: "CheckToken", method: canonical.Bank, edit: editCheck, show: showCheck}
}

func (k tokenKind[In, Out]) create(r *request, in *In) (out Out, err error) {
	m := &canonical.PaymentMethod{Type: k.method}
	format, err := k.edit(m, in, replacing, &r.Findings)
	if err = cmp.Or(checkMerchant(r), err); err != nil {
		return out, err
	}
	if err := r.Update(func(tx *billing.Tx) error { return issueToken(tx, m, format) }); err != nil {
		return out, err
	}
	return k.show(m)
}

// tokenise makes a token of the card or account that a transaction was charged to.
func tokenise(r *request, in *pnRefRequest) (out pnRefToken, err error) {
	if err := checkMerchant(r); err != nil {
		return out, err
	}
	var m *canonical.PaymentMethod
	err = r.Update(func(tx *billing.Tx) error {
		line, err := findLine(tx, in.PnRef)
		if err != nil {
			return err
		}
		used, err := tx.PaymentMethods().Lookup(line.PaymentMethod)
		if used == nil {
			return cmp.Or(err, canonical.Invalid("PnRef", "names a transaction whose card or account is no longer stored"))
		}
		if m, err = copyMethod(used, cmp.Or(in.CustomerKey, line.Customer)); err != nil {
			return err
		}
		return issueToken(tx, m, in.TokenFormat)
	})
	if err != nil {
		return out, err
	}
	return showPnRefToken(m)
}

func issueToken(tx *billing.Tx, m *canonical.PaymentMethod, format tokenFormat) error {
	// Events only grow in number, so a deleted token is never issued again.
	m.Token = newToken(format, m, tx.Sandbox().Name, tx.Events().Count(""))
	return saveToken(tx, m)
}

func saveToken(tx *billing.Tx, m *canonical.PaymentMethod) error {
	return mapping.FieldNames{"customer": "CustomerKey", "token": "Token"}.Rename(tx.SavePaymentMethod(m))
}

func (k tokenKind[In, Out]) read(r *request, _ *nothing) (out Out, err error) {
	err = k.each(r, 1, r.View, func(_ *billing.Tx, m *canonical.PaymentMethod) (err error) {
		out, err = k.show(m)
		return err
	})
	return out, err
}

func (k tokenKind[In, Out]) replace(r *request, in *In) (Out, error) {
	return k.change(r, in, replacing)
}
func (k tokenKind[In, Out]) patch(r *request, in *In) (Out, error) { return k.change(r, in, patching) }

func (k tokenKind[In, Out]) change(r *request, in *In, mode editMode) (out Out, err error) {
	err = k.each(r, 1, r.Update, func(tx *billing.Tx, m *canonical.PaymentMethod) error {
		before, err := k.show(m)
		if err != nil {
			return err
		}
		r.Before = before
		owner := m.Customer
		format, err := k.edit(m, in, mode, &r.Findings)
		if err != nil {
			return err
		}
		if m.Customer != owner && m.Customer != 0 {
			if err := warnOfOtherPayers(r, tx, m); err != nil {
				return err
			}
		}
		if format != "" && format != formatOfToken(m.Token) {
			r.Warn(warnNoEffect, "TokenFormat", "TokenFormat was ignored, since a token never changes; store the %s again for one in another format", k.noun)
		}
		out, err = k.show(m)
		return cmp.Or(err, saveToken(tx, m))
	})
	return out, err
}

// warnOfOtherPayers names the contracts that a token still pays for, although it is another customer's.
func warnOfOtherPayers(r *request, tx *billing.Tx, m *canonical.PaymentMethod) error {
	for sub, err := range tx.Subscriptions().All(store.Query{Index: store.OfPaymentMethod(m.Number)}) {
		if err != nil {
			return err
		}
		if sub.Customer != m.Customer && sub.Status != canonical.SubscriptionCancelled {
			const message = "contract %d of customer %d is still billed to this token, which is customer %d's; give it another Token"
			r.Warn(warnTokenInUse, "CustomerKey", message, sub.Number, sub.Customer, m.Customer)
		}
	}
	return nil
}

func (k tokenKind[In, Out]) remove(r *request, _ *nothing) (nothing, error) {
	return nothing{}, k.each(r, maxKeys, r.Update, func(tx *billing.Tx, m *canonical.PaymentMethod) error {
		for sub, err := range tx.Subscriptions().All(store.Query{Index: store.OfPaymentMethod(m.Number)}) {
			if err != nil {
				return err
			}
			if sub.NextDue != 0 {
				r.Warn(warnTokenInUse, "Token", "contract %d is billed to a deleted token, so its bills will be declined; give it another Token", sub.Number)
			}
		}
		return tx.DeletePaymentMethod(m)
	})
}

// each calls fn, in one transaction, for each token that the path names.
func (k tokenKind[In, Out]) each(r *request, most int, transaction func(func(*billing.Tx) error) error, fn func(*billing.Tx, *canonical.PaymentMethod) error) error {
	tokens, err := r.Texts("token", most)
	if err = cmp.Or(checkMerchant(r), err); err != nil {
		return err
	}
	return transaction(func(tx *billing.Tx) error {
		for _, token := range tokens {
			m, err := tx.PaymentMethods().First(store.WithToken(token))
			if err != nil {
				return err
			}
			if m == nil || m.Type != k.method || !isToken(m) {
				return canonical.NotFound("there is no such %s token", k.noun)
			}
			if err := fn(tx, m); err != nil {
				return err
			}
		}
		return nil
	})
}

func (k tokenKind[In, Out]) list(r *request, in *tokenQuery) ([]Out, error) {
	v := review{Findings: &r.Findings}
	first, last := v.date("BeginningDate", in.BeginningDate, 0), v.date("EndingDate", in.EndingDate, 0)
	if err := cmp.Or(checkMerchant(r), v.err()); err != nil {
		return nil, err
	}
	list := listing[canonical.PaymentMethod]{size: in.PageSize, number: in.PageNumber, direction: in.SortDirection}
	list.keep = func(m *canonical.PaymentMethod) bool {
		return m.Type == k.method && isToken(m) && within(m.CreatedAt, first, last)
	}
	if in.CustomerKey != 0 {
		list.index = store.OfCustomer(in.CustomerKey)
	}
	if in.SortField == "CustomerKey" {
		list.compare = func(a, b *canonical.PaymentMethod) int { return cmp.Compare(a.Customer, b.Customer) }
	}
	var page []*canonical.PaymentMethod
	err := r.View(func(tx *billing.Tx) (err error) {
		page, err = list.page(tx.PaymentMethods())
		return err
	})
	if err != nil {
		return nil, err
	}
	return showAll(page, k.show)
}

func listAllTokens(r *request, in *customerTokenQuery) (all allTokens, err error) {
	customer, err := customerKey(r)
	if err != nil {
		return all, err
	}
	v := review{Findings: &r.Findings}
	first := v.date("BeginningDate", in.BeginningDate, 0)
	last := v.date("EndingDate", in.EndingDate, 0)
	if err := v.err(); err != nil {
		return all, err
	}
	// Within one customer, both values of SortField give the order of keys.
	list := listing[canonical.PaymentMethod]{
		index: store.OfCustomer(customer), size: in.PageSize, number: in.PageNumber, direction: in.SortDirection,
		keep: func(m *canonical.PaymentMethod) bool { return isToken(m) && within(m.CreatedAt, first, last) },
	}
	if in.PageSize == 0 && in.PageNumber == 0 {
		list.size = everything
	}
	byType := map[canonical.MethodType][]*canonical.PaymentMethod{}
	err = r.View(func(tx *billing.Tx) error {
		methods, err := list.page(tx.PaymentMethods())
		for _, m := range methods {
			byType[m.Type] = append(byType[m.Type], m)
		}
		return cmp.Or(err, checkCustomer(tx, customer))
	})
	if err == nil {
		all.CardTokens, err = showAll(byType[canonical.Card], showCard)
	}
	if err == nil {
		all.CheckTokens, err = showAll(byType[canonical.Bank], showCheck)
	}
	return all, err
}

// usableToken returns the payment method behind a request's Token, unless it is another customer's.
// Errors do not repeat the token: a card number sent in its place must not be echoed.
func usableToken(tx *billing.Tx, token string, customer canonical.Number) (*canonical.PaymentMethod, error) {
	m, err := tx.PaymentMethods().First(store.WithToken(token))
	switch {
	case err != nil:
		return nil, err
	case m == nil:
		return nil, canonical.Invalid("Token", "is not a stored token; POST /api/merchants/%d/tokens/cards makes one", merchantKey)
	case !isToken(m):
		return nil, canonical.Invalid("Token", "is good for only one sale; POST /api/quickpayments/tokens makes a lasting one of it")
	case m.Customer != 0 && customer != 0 && m.Customer != customer:
		return nil, canonical.Invalid("Token", "belongs to customer %d, not to customer %d", m.Customer, customer)
	default:
		return m, nil
	}
}
