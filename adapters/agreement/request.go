package agreement

import (
	"bytes"
	"net/url"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// request is a signed-in call whose checksum has been checked.
type request struct {
	*adapters.Call
	mapper
	endpoint *endpoint
	binder   *wire.Binder
	query    url.Values
	body     wire.Tree // once it has been bound
	before   any       // the reply that a PUT replaces
}

func (d *dialect) serve(e *endpoint, c *adapters.Call) (adapters.Reply, error) {
	if err := checkDigest(c.Request, c.Body, &c.Findings); err != nil {
		return adapters.Reply{}, err
	}
	query, err := readQuery(c.Request.URL.RawQuery, e.query, &c.Findings)
	if err != nil {
		return adapters.Reply{}, err
	}
	r := &request{Call: c, mapper: mapper{zone: d.zone, merchant: c.Sandbox.Name}, endpoint: e, binder: &d.binder, query: query}
	if e.takes == "" && r.hasBody() && string(bytes.TrimSpace(c.Body)) != "{}" {
		c.Warn(adapters.WarnUnknownField, "", "the body was ignored: this request takes none")
	}
	value, err := e.handle(r)
	if err != nil {
		return adapters.Reply{}, err
	}
	if err := r.warnOfReadOnly(value); err != nil {
		return adapters.Reply{}, err
	}
	body, err := wire.Marshal(value)
	return wire.Reply(e.status(), contentType, body), err
}

// warnOfReadOnly passes over the provider's own sample of an agreement, which is a whole reply and
// is known by its masked guid.
func (r *request) warnOfReadOnly(reply any) error {
	isSample := r.endpoint.path == "/agreement" && strings.HasSuffix(wire.MemberText(r.body, "agreementGuid"), "-xxxxxxxxxxxx")
	if r.body == nil || isSample {
		return nil
	}
	return r.binder.WarnOfReadOnly(r.body, schemaName(r.endpoint.takes), &r.Findings, r.before, reply)
}

func (r *request) guid() string { return r.Params["guid"] }

func (r *request) hasBody() bool { return len(bytes.TrimSpace(r.Body)) > 0 }

// bind reads the body into dst, whose fields keep their values if they were not sent.
func (r *request) bind(dst any) error {
	tree, err := r.parseBody()
	if err != nil {
		return err
	}
	if err := spellSelectedSet(tree, &r.Findings); err != nil {
		return err
	}
	warnOfRivalSpellings(tree, r.endpoint.takes, &r.Findings)
	return r.bindTree(tree, dst)
}

func (r *request) bindTree(tree wire.Tree, dst any) error {
	r.body = tree
	return r.binder.Bind(tree, schemaName(r.endpoint.takes), dst, wire.Habits{}, &r.Findings)
}

func (r *request) parseBody() (wire.Tree, error) {
	sentType := r.Request.Header.Get("Content-Type")
	text, err := wire.Text(r.Body, sentType, &r.Findings)
	if err != nil {
		return nil, err
	}
	tree, err := wire.JSON(text, &r.Findings)
	if err != nil {
		return nil, err
	}
	if media := wire.MediaType(sentType); media != "application/json" && media != "application/json-patch+json" {
		err = r.Tolerate(adapters.WarnContentType, "",
			"the body was read as JSON, though its Content-Type is %.60q; the provider asks for %s", media, contentType)
	}
	return tree, err
}

// sent reports whether the body has a member, even a null one.
func (r *request) sent(member string) bool {
	object, _ := r.body.(wire.Object)
	for name := range object {
		if strings.EqualFold(name, member) {
			return true
		}
	}
	return false
}

// bindOptional is bind for a request that may come without a body.
func (r *request) bindOptional(dst any) error {
	if !r.hasBody() {
		return nil
	}
	return r.bind(dst)
}

// work is the part of a handler that runs in a transaction. It returns the reply.
type work func(*billing.Tx) (any, error)

// view answers with what fn reads.
func (r *request) view(fn work) (reply any, err error) {
	err = r.View(func(tx *billing.Tx) (err error) {
		reply, err = fn(tx)
		return err
	})
	return reply, err
}

// update answers with what fn writes, and names the request in the log of the record in its path.
func (r *request) update(fn work) (reply any, err error) {
	err = r.Update(func(tx *billing.Tx) (err error) {
		logged := tx.Notes(logSeries).Count("")
		if reply, err = fn(tx); err != nil || r.guid() == "" {
			return err
		}
		return describeChanges(tx, r.guid(), canonical.Number(logged), "Updated by "+r.endpoint.action()+" request")
	})
	if err != nil {
		return nil, fieldNames().Rename(err)
	}
	return reply, nil
}

func fieldNames() mapping.FieldNames {
	return mapping.FieldNames{
		"unit_price": "unitPrice", "net": "amount", "tax": "amountVat", "total": "amountTotal", "tax_rate": "vatPercentage",
		"plan": "agreementGuid", "customer": "contactGuid", "payment_method": "paymentMethodGuid",
		"start": "startDate", "end": "expiresAfterDate",
	}
}

// find returns the record that a path names, or the error for a 404.
func find[T any](table store.Table[T], entity, guid string) (*T, error) {
	record, err := table.Find(guid)
	if canonical.IsNotFound(err) {
		return nil, notFound(entity, guid)
	}
	return record, err
}

func notFound(entity, guid string) error {
	return canonical.NotFound("there is no %s with the guid %.60q", entity, guid)
}

// follow returns the record that a field of the body names, or the error for a 400.
func follow[T any](table store.Table[T], field, guid string) (*T, error) {
	if guid == "" {
		return nil, canonical.Invalid(field, "must not be empty")
	}
	record, err := table.Find(guid)
	if canonical.IsNotFound(err) {
		return nil, canonical.Invalid(field, "is %.60q, which does not exist in this sandbox; use the guid from the reply that created it", guid)
	}
	return record, err
}
