package control

import (
	"cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/internal/console"
)

func getConsoleFile(c *adapters.Call) (adapters.Reply, error) {
	name := cmp.Or(c.Params["file"], console.Page)
	header, body, ok := console.File(name)
	if !ok {
		return adapters.Reply{}, canonical.NotFound("the console has no file %.64q; it starts at %s/", name, Root)
	}
	return adapters.Reply{Header: header, Body: body}, nil
}
