package addpay

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/internal/live"
)

// Provider implements live.Dialect.
func (d *dialect) Provider() live.Provider {
	return live.Provider{
		Name: name, Title: title, Root: "/v2", Queues: true, TakesCards: true, PagePath: payPath + "{link}",
		Can: live.Abilities{
			Method:    live.By("its page, or a card on a transaction; no token"),
			Subscribe: live.By("a contract, and a linked transaction for each bill"),
			Inert:     live.By("not linking yet"),
			Change:    live.By("PUT each waiting transaction"),
			Pause:     live.ByOurRoute("unlinking, which keeps a transaction from being charged"),
			Cancel:    live.By("DELETE"),
			Charge:    live.By("create, then process or the page"),
			Refund:    live.By("`intent: REFUND`"),
			Learn:     live.By("a webhook, then polling the transactions"),
			Reference: live.By("`reference`"),
			Find:      live.ByOurRoute("`?reference=`, and `?email=` for a customer"),
		},
		Connect: func(s *live.Sender) live.Client { return &client{Judge: remote.NewJudge(s, d.Codec())} },
	}
}

// client is an account at AddPay.
type client struct{ *remote.Judge }

// Sign takes a key with no name for the token itself.
func (c *client) Sign(_ context.Context, header http.Header, _ []byte) error {
	account := c.Sender.Account
	token := account.Key()
	if account.Name != "" {
		token = base64.StdEncoding.EncodeToString([]byte(account.Name + ":" + token))
	}
	header.Set("Authorization", "Token "+token)
	return nil
}

// replyOf is an envelope as the client reads it.
type replyOf[T any] struct {
	Meta *struct {
		Message    string `json:"message"`
		Pagination struct {
			Pages int `json:"pages"`
		} `json:"pagination"`
	} `json:"meta"`
	Data *T `json:"data"`
}

func (*client) Refusal(reply live.Reply) (string, bool) {
	var refusal replyOf[json.RawMessage]
	if json.Unmarshal(reply.Body, &refusal) != nil || refusal.Meta == nil {
		return "", false
	}
	return refusal.Meta.Message, true
}

func (c *client) Verify(ctx context.Context) (string, error) {
	_, err := get[[]transfer.Document](ctx, c, customersPath+"?limit=1")
	return "", err
}

const (
	contractsPath    = "/v2/contracts"
	transactionsPath = "/v2/transactions"
	customersPath    = "/v2/customers"
)

func pathOf(list, id string) string { return list + "/" + url.PathEscape(id) }

func getEnvelope[T any](ctx context.Context, c *client, path string) (replyOf[T], error) {
	reply, err := remote.Get[replyOf[T]](ctx, c.Sender, path)
	if err == nil && (reply.Meta == nil || reply.Data == nil) {
		err = remote.Misshapen(c.Sender, path)
	}
	return reply, err
}

// get returns the data of a reply.
func get[T any](ctx context.Context, c *client, path string) (data T, err error) {
	reply, err := getEnvelope[T](ctx, c, path)
	if err != nil {
		return data, err
	}
	return *reply.Data, nil
}

func (c *client) record(ctx context.Context, list, id string) (transfer.Document, error) {
	doc, err := get[transfer.Document](ctx, c, pathOf(list, id))
	if err == nil && idOf(doc) == "" {
		err = remote.Misshapen(c.Sender, pathOf(list, id))
	}
	return doc, err
}

func idOf(doc transfer.Document) string { return strings.ToLower(wire.MemberText(doc, "id")) }

// list returns a list under some filters, such as "reference=a", which are already escaped.
func (c *client) list(path string, filters ...string) remote.List[transfer.Document] {
	limit := maxLimit
	if path == contractsPath {
		limit = 20 // each comes with all its transactions
	}
	page := func(ctx context.Context, n int) ([]transfer.Document, bool, error) {
		query := append([]string{fmt.Sprintf("page=%d&limit=%d", n, limit)}, filters...)
		reply, err := getEnvelope[[]transfer.Document](ctx, c, path+"?"+strings.Join(query, "&"))
		if err != nil {
			return nil, false, err
		}
		pages := reply.Meta.Pagination.Pages
		return *reply.Data, pages == 0 || n < pages, nil
	}
	return remote.List[transfer.Document]{Sender: c.Sender, Name: path, Page: page, ID: idOf}
}

// write returns a write whose reply has a record, of which it remembers the id.
func (c *client) write(name, method, path string, body any, repeat live.Repeat) live.Write {
	request := remote.Send(method, path, body)
	readID := func(reply live.Reply) (string, error) {
		id, err := remote.ReadID(c.Sender, request, "data", "id")(reply)
		return strings.ToLower(id), err
	}
	return live.Write{Name: name, Request: request, Repeat: repeat, Read: readID}
}
