package provider

import (
	"cmp"

	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/findings"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

// record adds an exchange to the server's findings and the journal of the sandbox that
// it named. A mistake that names none goes to the default sandbox's, where someone who mistyped a
// key will look.
func (p *pipeline) record(x *exchange.Exchange) {
	named := cmp.Or(x.Sandbox, x.Claimed)
	w := p.Registry.Of(named)
	entry := x.Entry(cmp.Or(named, p.Registry.ByName(registry.DefaultName)))
	request := findings.Request{Entry: &entry, Stranger: entry.Anonymous}
	if named != nil {
		request.Sandbox = named.Name
	}
	switch {
	case w != nil:
		if !entry.Anonymous {
			w.Entered.Store(true)
		}
		// A sandbox that has been entered may have given out a token, which a client uses until it expires.
		request.Stranger = !w.Entered.Load()
		entry.ID = w.Journal.Add(entry)
		if x.Recorded != nil {
			x.Recorded(entry.ID)
		}
	case entry.Anonymous && (x.Problem != nil || len(x.Warnings) > 0):
		if fallback := p.Registry.Named(registry.DefaultName); fallback != nil {
			fallback.Journal.Add(entry)
		}
	}
	p.Registry.Tally.Add(request)
	if p.OnRequest != nil {
		p.OnRequest(request)
	}
}
