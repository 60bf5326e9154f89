package syntch

import (
	"bytes"
	"cmp"
	"net/http"
	"reflect"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

// The names that --set has for this dialect.
const (
	setToken    = "token"
	setCustomer = "customer"
	setMerchant = "merchant"
	setName     = "name"
	setStreet   = "street"
)

// nilMember is left out of a request: .NET refuses a nil number, and takes an absent one as its default.
var nilMember = lazyregexp.New(`<[\w:]+(?: xmlns:\w+="[^"]*")? i:nil="true" />`)

// translator reads and writes documents with the layouts and the mapping of the server's own routes.
type translator struct {
	binder wire.Binder
	codec  codec.Codec
}

func (d *dialect) Codec() transfer.Codec {
	x := &d.translator
	return transfer.Codec{
		Name: name, Title: "Syntch", Currency: currency, Formats: []string{"xml", "json"},
		Envelopes:        []string{"CardTokens", "CheckTokens", "AllTokens", "TokenDetails"},
		Settings:         []string{setToken, setCustomer, setMerchant, setName, setStreet},
		CustomerSettings: []string{setCustomer},
		MethodSettings:   []string{setToken},
		NeedsNotice:      true,
		Table:            csvTable(),
		Lacks: map[transfer.Fact]string{
			transfer.FactLines:    "Syntch has one BillAmount, with no lines or quantities",
			transfer.FactSchedule: "Syntch counts one interval from StartDate, so it has no set of months, and no day later than StartDate's own",
		},
		Shapes: []transfer.Shape{
			{
				Kind: canonical.KindSubscription, Fields: contractMembers(), Replies: []string{"ContractDetail"}, Keys: contractKeys,
				Import: x.importContract, Export: x.exportContract, Replay: x.replayContract,
			},
			{
				Kind: canonical.KindCustomer, Fields: customerMembers(), Replies: []string{"Customer"}, Keys: keysOf(canonical.KindCustomer, "CustomerKey"),
				Import: x.importCustomer, Export: x.exportCustomer, Replay: x.replayCustomer,
			},
			{
				Kind: canonical.KindPayment, Fields: transactionMembers(), Replies: []string{"Transaction", "TransactionResult"}, Keys: transactionKeys,
				Import: x.importTransaction, Export: x.exportSale, Replay: x.replaySale,
			},
			{
				Kind: canonical.KindPaymentMethod, Fields: tokenMembers(), Replies: []string{"CardToken", "CheckToken"},
				Keys: keysOf(canonical.KindPaymentMethod, "Token"),
			},
		},
		Unread: []string{"AuthenticateResponse", "GetAccessTokenResponse", "CustomField", "PnRefToken",
			"MerchantBatches", "ClosedBatch", "BatchDetail", "QuickKey", "QuickToken", "KeptToken"},
	}
}

func (x *translator) bind(t *transfer.Translation, doc transfer.Document, schema string, dst codec.Type) error {
	if err := x.codec.Layout(reflect.TypeOf(dst).Elem()).Expand(doc, &t.Findings); err != nil {
		return err
	}
	return x.binder.Bind(doc, name+"/"+schema, dst, wire.Habits{AnyCase: true, LooseTypes: true}, &t.Findings)
}

// rebind reads a step's body as the server would.
func (x *translator) rebind(t *transfer.Translation, step transfer.Step, schema string, dst codec.Type) (err error) {
	var tree wire.Tree
	if layout := x.codec.Layout(reflect.TypeOf(dst).Elem()); step.Body[0] == '<' {
		tree, err = layout.ReadXML(step.Body, layout.Name, &t.Findings)
	} else {
		tree, err = wire.JSON(step.Body, &t.Findings)
	}
	if err != nil {
		return err
	}
	return x.bind(t, tree.(wire.Object), schema, dst)
}

// post returns the request of an operation, whose name is that of its XML's root.
func (x *translator) post(t *transfer.Translation, operation, path string, body codec.Type) (transfer.Step, error) {
	step := transfer.Step{Method: http.MethodPost, Path: "/api" + path, Status: http.StatusOK, Main: true}
	if t.Format != "xml" {
		return wire.JSONStep(step, body)
	}
	root := body.DataContract().Name
	step.Body = nilMember.ReplaceAll(x.codec.XML(body), nil)
	step.Body = bytes.Replace(step.Body, []byte("<"+root+" "), []byte("<"+operation+" "), 1)
	step.Body = bytes.Replace(step.Body, []byte("</"+root+">"), []byte("</"+operation+">"), 1)
	return step, nil
}

// account is the merchant, the customer and the token that a request names.
type account struct {
	merchant, customer canonical.Number
	token              string
	steps              []transfer.Step // that create what is missing
}

// merchantPart is where a translated record keeps its merchant's key; a sandbox has only one.
const merchantPart = name + ".merchant"

func accountOf(t *transfer.Translation, b canonical.Bundle, record *canonical.Meta, customer canonical.Number) (a account, err error) {
	if t.Knows(record) {
		if a.customer, err = customer, record.Ext.Get(merchantPart, &a.merchant); b.PaymentMethod != nil {
			a.token = b.PaymentMethod.Token
		}
	}
	a.token = cmp.Or(t.Set[setToken], a.token)
	for setting, key := range map[string]*canonical.Number{setMerchant: &a.merchant, setCustomer: &a.customer} {
		if text, valid := t.Set[setting], false; text != "" {
			if *key, valid = canonical.ParseNumber(text); !valid {
				return a, canonical.Invalid(setting, "in --set must be Syntch's key, a whole number; got %.40q", text)
			}
		}
	}
	return a, err
}

// path returns the merchant's path. In a sequence the default is a sandbox's merchant.
func (a *account) path() string { return "/merchants/" + cmp.Or(a.merchant, merchantKey).String() }

// needToken gives a sequence a token that a test system approves, so that it can be played.
func (a *account) needToken(t *transfer.Translation) error {
	if a.token != "" || !t.Sequence {
		a.token = t.Need("Token", setToken, a.token)
		return nil
	}
	t.Lose(transfer.Assumed, "Token", "the source has none to give, so the sequence stores a test card as a placeholder; give the payer's with --set %s=", setToken)
	step, err := wire.JSONStep(
		transfer.Step{Method: http.MethodPost, Path: "/api" + a.path() + "/tokens/cards", Status: http.StatusOK, Capture: "token", From: "$.Token"},
		cardRequest{CardNumber: new("4111111111111111"), ExpirationDate: new("1299"), NameOnCard: new(transfer.Placeholder(setToken))})
	a.token, a.steps = transfer.Captured("token"), append(a.steps, step)
	return err
}

func storedToken(token string) *canonical.PaymentMethod {
	if token == "" || token == transfer.Placeholder(setToken) {
		return nil
	}
	return &canonical.PaymentMethod{Type: canonical.Card, Status: canonical.MethodActive, Token: token}
}
