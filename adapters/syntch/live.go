package syntch

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"sync"

	"github.com/golang-jwt/jwt/v5"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/internal/live"
)

// Provider implements live.Dialect.
func (d *dialect) Provider() live.Provider {
	return live.Provider{
		Name: name, Title: "Syntch", Root: "/api", Currency: currency, HasTokens: true, Retries: true, TakesCards: true,
		Can: live.Abilities{
			Method:    live.By("a card or check token"),
			Subscribe: live.By("a contract that starts after today"),
			Inert:     live.By("`Inactive`"),
			Change:    live.By("PATCH"),
			Pause:     live.By("`Inactive`"),
			Cancel:    live.By("DELETE"),
			Charge:    live.By("`Sale`"),
			Refund:    live.By("`Return`, `Void`"),
			Learn:     live.ByOurRoute("polling the report, whose lines name their contract"),
			Reference: live.By("`CustomerId`, `MerchantContractId`, `InvoiceNumber`"),
			Find:      live.By("`?CustomerId=`, the customer's contracts, `?InvoiceNumber=`"),
		},
		Connect: func(s *live.Sender) live.Client {
			return &client{Judge: remote.NewJudge(s, d.Codec()), merchant: s.Account.Merchant}
		},
	}
}

// client is an account at the gateway.
type client struct {
	*remote.Judge

	session  sync.Mutex // guards the next two
	token    string
	merchant string

	report report
}

// Sign logs in if the account has a name. Otherwise its key is the token.
func (c *client) Sign(ctx context.Context, header http.Header, _ []byte) error {
	token, _, err := c.signIn(ctx)
	header.Set("Authorization", "Bearer "+token)
	return err
}

// Expire implements live.Renewer. Requests that were refused together cause one new login.
func (c *client) Expire(header http.Header) {
	c.session.Lock()
	defer c.session.Unlock()
	if header.Get("Authorization") == "Bearer "+c.token {
		c.token = ""
	}
}

func (c *client) signIn(ctx context.Context) (token, merchant string, err error) {
	c.session.Lock()
	defer c.session.Unlock()
	if c.token == "" {
		c.token, err = c.logIn(ctx)
		c.merchant = cmp.Or(c.merchant, merchantIn(c.token))
	}
	return c.token, cmp.Or(c.merchant, merchantKey.String()), err
}

func (c *client) logIn(ctx context.Context) (string, error) {
	account := c.Sender.Account
	if account.Name == "" {
		return account.Key(), nil
	}
	request := remote.Post("/api/authenticate", loginRequest{UserName: account.Name, Password: account.Key()})
	request.Unsigned = true
	reply, err := c.Sender.Ask(ctx, request)
	if _, isRefusal := errors.AsType[*live.RefusedError](err); isRefusal {
		return "", c.Sender.Unusable("%v", err) // which is about no one record
	}
	if err != nil {
		return "", err
	}
	return remote.ReadID(c.Sender, request, "BearerToken")(reply)
}

// merchantIn reads the claim vk, as the gateway's own clients do. It returns nothing for a token without one.
func merchantIn(token string) string {
	all := jwt.MapClaims{}
	if _, _, err := jwt.NewParser(jwt.WithJSONNumber()).ParseUnverified(token, all); err != nil {
		return ""
	}
	return wire.MemberText(wire.Object(all), "vk")
}

func (*client) Refusal(reply live.Reply) (string, bool) {
	var refusal struct{ ResponseStatus *struct{ Message string } }
	if json.Unmarshal(reply.Body, &refusal) != nil || refusal.ResponseStatus == nil {
		return "", false
	}
	return refusal.ResponseStatus.Message, true
}

// merchantPath returns a path below the merchant's, which only a login may tell.
func (c *client) merchantPath(ctx context.Context, segments ...string) (string, error) {
	_, merchant, err := c.signIn(ctx)
	path := "/api/merchants/" + url.PathEscape(merchant)
	for _, segment := range segments {
		path += "/" + url.PathEscape(segment)
	}
	return path, err
}

func (c *client) contractPath(ctx context.Context, ref live.Ref) (string, error) {
	return c.merchantPath(ctx, "customers", ref.Customer, "contracts", ref.ID)
}

// Verify returns the merchant's key, which is the same for all its users.
func (c *client) Verify(ctx context.Context) (string, error) {
	path, err := c.merchantPath(ctx, "contracts")
	if err != nil {
		return "", err
	}
	_, err = remote.Get[[]contractRow](ctx, c.Sender, path+"?PageSize=1")
	if err != nil {
		return "", err
	}
	_, merchant, err := c.signIn(ctx)
	return "merchant " + merchant, err
}

// listOf returns a paged list. No reply says how long that is, or whether its page was cut, so it ends with an empty page.
func listOf[T any](c *client, path string, query url.Values, id func(T) string) remote.List[T] {
	const pageSize = "500"
	page := func(ctx context.Context, n int) ([]T, bool, error) {
		paging := url.Values{"PageSize": {pageSize}, "PageNumber": {strconv.Itoa(n)}}
		maps.Copy(paging, query)
		rows, err := remote.Get[[]T](ctx, c.Sender, path+"?"+paging.Encode())
		return rows, true, err
	}
	return remote.List[T]{Sender: c.Sender, Name: path, Page: page, ID: id}
}

func memberOf(name string) func(transfer.Document) string {
	return func(doc transfer.Document) string { return wire.MemberText(doc, name) }
}
