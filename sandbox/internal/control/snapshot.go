package control

import (
	"mime"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/snapshot"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

const snapshotSchema = "control/Snapshot"

// handler returns the step that reads a route's request and answers it. A snapshot is too large for
// a call's or a reply's Body, so it is streamed.
func (a *API) handler(route *adapters.Route) gin.HandlerFunc {
	switch snapshotSchema {
	case route.RequestSchema:
		return exchange.Step(func(x *exchange.Exchange) error { return x.HandleStream(snapshot.MaxSize) })
	case route.ReplySchema:
		return exchange.Step(a.attachSnapshot)
	default:
		return exchange.Step(readAndHandle)
	}
}

// getSnapshot gives all of the reply but its body, which attachSnapshot adds.
func getSnapshot(*adapters.Call, *registry.World) (adapters.Reply, error) {
	return adapters.Reply{Header: http.Header{"Content-Type": {"application/json"}}}, nil
}

func (a *API) attachSnapshot(x *exchange.Exchange) error {
	if err := readAndHandle(x); err != nil {
		return err
	}
	file, err := a.worlds.Snapshot(x.Sandbox)
	if err != nil {
		return err
	}
	x.Attachment = file
	return nil
}

func (a *API) putSnapshot(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	file, err := a.worlds.Receive(c.Request.Body)
	if err != nil {
		return adapters.Reply{}, err
	}
	defer func() { _ = file.Close() }()
	_, parameters, _ := mime.ParseMediaType(c.Request.Header.Get("Content-Type")) // any type will do, or none
	if err := a.worlds.Restore(w, file, parameters["charset"]); err != nil {
		return adapters.Reply{}, err
	}
	return a.sandboxReply(http.StatusOK, w)
}
