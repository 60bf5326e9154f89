package control

import (
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/body"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/internal/registry"
	"github.com/billbox/billbox/sandbox/internal/snapshot"
)

const snapshotSchema = "control/Snapshot"

func getSnapshot(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	reply, err := viewJSON(c, snapshot.Take)
	if len(reply.Body) > snapshot.MaxSize {
		return adapters.Reply{}, canonical.Conflict("the snapshot would be larger than the limit of %d MiB, and could not be restored; "+
			"fork the sandbox or copy the database file instead", snapshot.MaxSize>>20)
	}
	return reply, err
}

func (a *API) putSnapshot(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	text, err := body.Text(c.Body)
	if err == nil {
		err = a.worlds.Restore(w, text)
	}
	if err != nil {
		return adapters.Reply{}, err
	}
	return a.sandboxReply(http.StatusOK, w)
}
