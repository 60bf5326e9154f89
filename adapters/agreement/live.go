package agreement

import (
	"context"
	"crypto/md5"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/internal/live"
)

// Provider implements live.Dialect.
func (d *dialect) Provider() live.Provider {
	return live.Provider{
		Name: dialectName, Title: "the Agreement API", HasTokens: true, OwnsMethods: true,
		Can: live.Abilities{
			Method:    live.ByOurRoute("an existing guid, or creating one"),
			Subscribe: live.By("an agreement, then a subscription"),
			Inert:     live.By("not making the subscription yet"),
			Change:    live.By("`ChangeAmount` and `ChangeFrequency`, on an agreement of its own"),
			Pause:     live.ByOurRoute("`Hold`"),
			Cancel:    live.ByOurRoute("`Cancel`"),
			Charge:    live.ByOurRoute("a `Manual` subscription of that amount, billed once"),
			Refund:    live.ByOurRoute("`Refund`"),
			Learn:     live.ByOurRoute("a webhook, then polling the payments"),
			Reference: live.By("`externalId`"),
			Find:      live.By("`?search=` for a contact, the agreement's subscriptions"),
		},
		Connect: func(s *live.Sender) live.Client {
			return &client{Judge: remote.NewJudge(s, d.Codec()), translator: translator{mapper: mapper{zone: d.zone}, binder: &d.binder}}
		},
	}
}

// client is an account at the provider.
type client struct {
	*remote.Judge
	translator
}

func (c *client) Sign(_ context.Context, header http.Header, body []byte) error {
	header.Set("Authorization", c.Sender.Account.Key())
	header.Set("Content-Type", contentType) // the provider wants it on a GET too
	if body != nil {
		header.Set("Content-MD5", fmt.Sprintf("%X", md5.Sum(body)))
	}
	return nil
}

func (*client) Refusal(reply live.Reply) (string, bool) {
	var refusal struct {
		Description *string `json:"errorDescription"`
	}
	if json.Unmarshal(reply.Body, &refusal) != nil || refusal.Description == nil {
		return "", reply.Status == http.StatusNotFound && len(reply.Body) == 0 // the body of the provider's 404 is not known
	}
	return *refusal.Description, true
}

// Verify returns the merchantId of the first contact, since a key alone does not say whose it is.
func (c *client) Verify(ctx context.Context) (string, error) {
	contacts, _, err := pageOf[transfer.Document](ctx, c, "/contacts", url.Values{"pageSize": {"1"}})
	if len(contacts) == 0 {
		return "", err
	}
	return wire.MemberText(contacts[0], "merchantId"), err
}

// pageOf reads one page, and says whether it is as long as the provider says that its pages are.
func pageOf[T any](ctx context.Context, c *client, path string, query url.Values) (rows []T, isFull bool, err error) {
	reply, err := remote.Get[struct {
		PageSize int  `json:"pageSize"`
		List     *[]T `json:"list"`
	}](ctx, c.Sender, path+"?"+query.Encode())
	if err != nil {
		return nil, false, err
	}
	if reply.List == nil {
		return nil, false, remote.Misshapen(c.Sender, path)
	}
	return *reply.List, len(*reply.List) >= reply.PageSize, nil
}

func listOf[T any](c *client, path string, filter url.Values, id func(T) string) remote.List[T] {
	const pageSize = "500"
	page := func(ctx context.Context, n int) ([]T, bool, error) {
		query := url.Values{"pageSize": {pageSize}, "pageNumber": {strconv.Itoa(n)}}
		maps.Copy(query, filter)
		return pageOf[T](ctx, c, path, query)
	}
	return remote.List[T]{Sender: c.Sender, Name: path, Page: page, ID: id}
}

// The entities, as their paths and their guids' names begin.
const (
	agreementEntity    = "agreement"
	contactEntity      = "contact"
	methodEntity       = "paymentMethod"
	subscriptionEntity = "subscription"
	paymentEntity      = "payment"
)

func pathOf(entity, guid string) string { return "/" + entity + "/" + url.PathEscape(guid) }

func guidIn(entity string) func(transfer.Document) string {
	return func(doc transfer.Document) string { return strings.ToLower(wire.MemberText(doc, entity+"Guid")) }
}

// getter returns the way to read an entity by its guid.
func (c *client) getter(entity string) func(context.Context, string) (transfer.Document, error) {
	return func(ctx context.Context, guid string) (transfer.Document, error) {
		return remote.GetRecord(ctx, c.Sender, pathOf(entity, guid), entity+"Guid")
	}
}

// creation returns the write that posts an entity and remembers its guid.
func (c *client) creation(entity string, body any, repeat live.Repeat) live.Write {
	request := remote.Post("/"+entity, body)
	readGUID := func(reply live.Reply) (string, error) {
		guid, err := remote.ReadID(c.Sender, request, entity+"Guid")(reply)
		return strings.ToLower(guid), err
	}
	return live.Write{Name: entity, Request: request, Repeat: repeat, Read: readGUID}
}
