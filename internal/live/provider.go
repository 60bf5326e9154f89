// Package live talks to a provider. Each dialect has a Client, which builds the provider's requests and reads
// its replies. All of them send through a Sender, and write through an Operation, which never does a thing twice.
package live

import (
	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

// Dialect is a dialect that has a client side.
type Dialect interface{ Provider() Provider }

// Provider describes a dialect's client side.
type Provider struct {
	Name, Title string
	// Root is the path with which all its routes begin. An account's URL may end in it.
	Root string
	// NeedsName says that its credentials are a name and a key. Otherwise a key will do.
	NeedsName bool
	// Currency is what its amounts mean unless the account says otherwise. It is empty if its bodies name one.
	Currency canonical.Currency

	// HasTokens says that a stored payment method has an id, by which a subscription can name it.
	// Without that, each subscription gets its method on a page.
	HasTokens bool
	// StartsAtApproval says that billing begins the day after the payer approves, whatever date was asked for.
	StartsAtApproval bool
	// Queues says that it is given each charge, and not a schedule.
	Queues bool
	// Retries says that it tries a declined bill again, as a subscription's terms ask.
	Retries bool
	// TakesCards says that a single charge can spell out its card. OwnsMethods says that each stored method needs a customer.
	TakesCards, OwnsMethods bool
	// PagePath is the dialect's route for its payment page, if it has one.
	PagePath string
	// CardsOnly says that its page takes no bank account. KeepsPages says that a single payment's cannot be closed.
	CardsOnly, KeepsPages bool
	Can                   Abilities

	Connect func(*Sender) Client
}

// Abilities are what a provider's API can do. The table in the docs is made from them.
type Abilities struct {
	Method    Ability `json:"payment_method"`
	Subscribe Ability `json:"subscribe"`
	Inert     Ability `json:"inert"`
	Change    Ability `json:"change"`
	Pause     Ability `json:"pause"`
	Cancel    Ability `json:"cancel"`
	Charge    Ability `json:"charge"`
	Refund    Ability `json:"refund"`
	Learn     Ability `json:"learn_of_charge"`
	Reference Ability `json:"reference"`
	Find      Ability `json:"find"`
}

// Ability is one thing that a provider can or cannot do.
type Ability struct {
	Possible bool `json:"possible"`
	// How says how it is done, or why it cannot be.
	How string `json:"how"`
	// Invented says that it rests on a route or a field of billbox's own invention.
	Invented bool `json:"invented,omitzero"`
}

// By returns an ability that the provider's documents or clients show.
func By(how string) Ability { return Ability{Possible: true, How: how} }

// ByOurRoute returns an ability that rests on billbox's own invention.
func ByOurRoute(how string) Ability { return Ability{Possible: true, How: how, Invented: true} }

// Never returns an ability that the provider lacks.
func Never(why string) Ability { return Ability{How: why} }

// Providers returns the client sides of those dialects that have one.
func Providers(dialects []adapters.Dialect) []Provider {
	var providers []Provider
	for _, dialect := range dialects {
		if d, ok := dialect.(Dialect); ok {
			providers = append(providers, d.Provider())
		}
	}
	return providers
}
