package hipay

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/internal/live"
)

// Provider implements live.Dialect.
func (d *dialect) Provider() live.Provider {
	unending := live.Never("HiPay goes on collecting approved instalments")
	return live.Provider{
		Name: dialectName, Title: title, Root: strings.TrimSuffix(tastypie.Root, "/"), NeedsName: true, Currency: euro, StartsAtApproval: true,
		PagePath: pageRoot + "{sandbox}/{id}", CardsOnly: true, KeepsPages: true,
		Can: live.Abilities{
			Method:    live.By("its page only"),
			Subscribe: live.By("a subscription and a `paysubscription`; the first bill is the day after the payer approves"),
			Inert:     live.By("no approval yet"),
			Change:    live.Never("HiPay's approved instalments are fixed"),
			Pause:     unending,
			Cancel:    unending,
			Charge:    live.By("an invoice and its page"),
			Refund:    live.Never("HiPay's API has no refund"),
			Learn:     live.By("one `url_ack`, and polling the transactions"),
			Reference: live.By("`ref_contrat`, `invoice_num`, the client's `name`"),
			Find:      live.By("reading the whole list"),
		},
		Connect: func(s *live.Sender) live.Client {
			return &account{Judge: remote.NewJudge(s, d.Codec()), translator: &d.translator}
		},
	}
}

// account is the live.Client. In this dialect a client is a customer.
type account struct {
	*remote.Judge
	*translator
}

func (a *account) Sign(_ context.Context, header http.Header, _ []byte) error {
	header["username"] = []string{a.Sender.Account.Name} // in the document's own spelling
	header["api_key"] = []string{a.Sender.Account.Key()}
	return nil
}

// Refusal takes a bare sentence, or nothing at all. Only a page of markup is not tastypie's.
func (*account) Refusal(reply live.Reply) (string, bool) {
	text := strings.TrimSpace(string(reply.Body))
	if strings.HasPrefix(text, "<") {
		return "", false
	}
	return text, true
}

func (a *account) Verify(ctx context.Context) (string, error) {
	_, _, err := a.page(ctx, clientResource, 1, 1)
	return "", err
}

// page does not follow meta.next, which is the provider's word for where to send our key.
func (a *account) page(ctx context.Context, resource string, n, size int) (rows []transfer.Document, more bool, err error) {
	path := fmt.Sprintf("%s%s/?limit=%d&offset=%d", tastypie.Root, resource, size, (n-1)*size)
	reply, err := remote.Get[struct {
		Meta *struct {
			Next *string `json:"next"`
		} `json:"meta"`
		Objects []transfer.Document `json:"objects"`
	}](ctx, a.Sender, path)
	switch {
	case err != nil:
		return nil, false, err
	case reply.Meta == nil || reply.Objects == nil:
		return nil, false, remote.Misshapen(a.Sender, path)
	case reply.Meta.Next != nil && len(reply.Objects) != size:
		return nil, false, a.Sender.Unusable("the list %s has a page of %d where %d were asked for, so its rows cannot be counted",
			resource, len(reply.Objects), size)
	default:
		return reply.Objects, reply.Meta.Next != nil, nil
	}
}

func (a *account) list(resource string) remote.List[transfer.Document] {
	const pageSize = 100 // a subscription comes with all its transactions
	page := func(ctx context.Context, n int) ([]transfer.Document, bool, error) {
		return a.page(ctx, resource, n, pageSize)
	}
	return remote.List[transfer.Document]{Sender: a.Sender, Name: tastypie.Root + resource + "/", Page: page, ID: objectID}
}

func objectID(doc transfer.Document) string { return idIn(doc) }

// idIn returns the id at the end of an object's URI, or of the URI that stands for it.
func idIn(related wire.Tree) string {
	_, id, _ := strings.Cut(keyOf("", related).ID, "/")
	return id
}

func uriOf(resource, id string) string {
	return tastypie.Root + resource + "/" + url.PathEscape(id) + "/"
}

func (a *account) object(ctx context.Context, resource, id string) (transfer.Document, error) {
	return remote.GetRecord(ctx, a.Sender, uriOf(resource, id), "resource_uri")
}

// creation returns the write that posts an object, whose id is only in the reply's Location.
func (a *account) creation(resource string, body any, find func(context.Context) (string, bool, error)) live.Write {
	request := remote.Post(tastypie.Root+resource+"/", body)
	readLocation := func(reply live.Reply) (string, error) {
		id := idIn(reply.Header.Get("Location"))
		if id == "" {
			return "", a.Sender.Unreadable(request, reply)
		}
		return id, nil
	}
	return live.Write{Name: resource, Request: request, Repeat: live.Doubles, Read: readLocation, Find: find}
}

// scanFor returns a Find that reads a whole list for the object that has a text in a member. No resource allows a filter.
func (a *account) scanFor(resource, member, text string) func(context.Context) (string, bool, error) {
	return func(ctx context.Context) (string, bool, error) {
		return a.list(resource).Find(ctx, func(doc transfer.Document) (bool, error) { return wire.MemberText(doc, member) == text, nil })
	}
}
