package addpay

import (
	"bytes"
	"reflect"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

// readBody parses JSON or a form. No body and [] are both an empty object, as PHP writes one.
func readBody(c *adapters.Call) (wire.Tree, error) {
	contentType := c.Request.Header.Get("Content-Type")
	media := wire.MediaType(contentType)
	if media == wire.Multipart && len(c.Body) > 0 {
		return wire.Form(c.Body, contentType, &c.Findings)
	}
	text, err := wire.Text(c.Body, contentType, &c.Findings)
	start := bytes.TrimSpace(text)
	switch {
	case err != nil:
		return nil, err
	case len(start) == 0:
		return wire.Object{}, nil
	case start[0] != '{' && start[0] != '[' && (media == wire.URLEncoded || media == ""):
		return wire.Form(c.Body, contentType, &c.Findings)
	}
	tree, err := wire.JSON(text, &c.Findings)
	if items, ok := tree.([]wire.Tree); ok && len(items) == 0 {
		tree = wire.Object{}
	}
	if object, _ := tree.(wire.Object); err == nil && media != jsonType && len(object) > 0 {
		err = c.Tolerate(adapters.WarnContentType, "", "the body is JSON but its Content-Type is %.60q, so AddPay may find no fields in it; send %s", media, jsonType)
	}
	return tree, err
}

// bind checks a tree against one of the dialect's schemas. Forms have no types, and the document
// itself sends action_day both as 31 and as "4".
func (d *dialect) bind(tree wire.Tree, definition string, dst any, f *adapters.Findings) error {
	return d.binder.Bind(tree, "addpay/"+definition, dst, wire.Habits{LooseTypes: true}, f)
}

// read binds a call's body, and returns the body as it was sent.
func (d *dialect) read(c *adapters.Call, definition string, dst any) (sentBody, error) {
	tree, err := readBody(c)
	if err != nil {
		return sentBody{}, err
	}
	return d.readTree(c, tree, definition, dst)
}

func (d *dialect) readTree(c *adapters.Call, tree wire.Tree, definition string, dst any) (sentBody, error) {
	return sentBody{tree: tree, definition: definition, binder: &d.binder}, d.bind(tree, definition, dst, &c.Findings)
}

// withoutFields serves a route that takes no fields. Clients send it [], {} or {"id": …} all the
// same, even with a GET; anything more earns a warning.
func (d *dialect) withoutFields(handle handler) handler {
	return func(c *adapters.Call) (adapters.Reply, error) {
		if len(c.Body) > 0 {
			body, err := d.read(c, "NoFields", &struct{}{})
			if err != nil {
				return adapters.Reply{}, err
			}
			warnOfOtherID(c, body.tree)
		}
		return handle(c)
	}
}

// besideEnvelope serves an update. AddPay's SDK sends a whole reply back with its changes beside
// meta and data, so those two are never read. A body whose only changes are inside data earns a warning.
func besideEnvelope(handle handler) handler {
	return func(c *adapters.Call) (adapters.Reply, error) {
		reply, err := handle(c)
		if err != nil || !bytes.Contains(c.Body, []byte(`"data"`)) {
			return reply, err
		}
		if sent := loneData(c.Body); sent != nil && !reflect.DeepEqual(sent, loneData(reply.Body)) {
			err = c.Tolerate(warnIgnored, "data", "AddPay does not read data in a request, so nothing was changed; send the fields to change at the top of the body")
		}
		return reply, err
	}
}

// loneData returns the data of a JSON body that is an envelope and no more.
func loneData(body []byte) wire.Tree {
	tree, _ := wire.JSON(body, new(adapters.Findings)) // what is not JSON is no envelope
	if !isLoneEnvelope(tree) {
		return nil
	}
	return wire.Member(tree, "data")
}

func isLoneEnvelope(tree wire.Tree) bool {
	members, _ := tree.(wire.Object)
	for member := range members {
		if member != "meta" && member != "data" {
			return false
		}
	}
	return members["data"] != nil
}
