package live

import (
	"context"

	"github.com/billbox/billbox/canonical"
)

// Client is one account at one provider. Its methods are safe for concurrent use.
//
// A method that takes an Operation may be called again with the same one after any failure, and then goes on
// where it was. What a provider cannot do is in an interface that its client lacks.
type Client interface {
	Protocol

	// Verify signs in, and checks that the answers are the provider's. It returns the provider's own name
	// for the account, if it gives one.
	Verify(ctx context.Context) (owner string, err error)
	// List returns every subscription.
	List(ctx context.Context) ([]Ref, error)
	// Read returns a subscription with its parts. One that translate cannot read is a MismatchError.
	Read(ctx context.Context, ref Ref, setting Setting) (*Subscription, error)
	// History returns a subscription's movements, at least from a date on.
	History(ctx context.Context, s *Subscription, since canonical.Date) ([]Movement, error)
	// News reads the account from a cursor on.
	News(ctx context.Context, since Cursor, setting Setting) (News, error)

	// Draft judges whether this account would bill another's subscription the same. It sends nothing.
	Draft(source *Subscription, setting Setting) Draft
	// Lacks names the settings for which CreateCustomer would have to send a placeholder.
	Lacks(c *canonical.Customer, setting Setting) []string

	// Customer returns one that exists.
	Customer(ctx context.Context, id string) (Customer, error)
	// CreateCustomer returns the new customer's id.
	CreateCustomer(ctx context.Context, op *Operation, c *canonical.Customer, setting Setting) (string, error)
	// UpdateCustomer sends new details. reference is the one under which CreateCustomer made it, if it did.
	UpdateCustomer(ctx context.Context, op *Operation, c Customer, reference string, setting Setting) error
}

// Biller is a client that can start and stop billing.
type Biller interface {
	// Prepare makes what an order needs, so that it bills nothing yet. It reads that back, and returns a
	// MismatchError if it would not make the order's charges. What it made is returned even with an error.
	Prepare(ctx context.Context, op *Operation, order Order, setting Setting) (Prepared, error)
	// Activate has what was prepared start billing.
	Activate(ctx context.Context, op *Operation, order Order, prepared Prepared) (Ref, error)
	// Discard removes what was prepared, and stops it for good if it was activated.
	Discard(ctx context.Context, op *Operation, prepared Prepared) error

	// Stop stops billing in a way that Resume undoes.
	Stop(ctx context.Context, op *Operation, stop Stop) error
	Resume(ctx context.Context, op *Operation, stop Stop) error
	// Cancel stops any subscription for good.
	Cancel(ctx context.Context, op *Operation, ref Ref) error
}

// Reviser is a Biller that is given a schedule, and can be given another.
type Reviser interface {
	Revise(ctx context.Context, op *Operation, revision Revision, setting Setting) error
}

// Charger is a client that can move money at once.
type Charger interface {
	// Charge returns a charge or a decline.
	Charge(ctx context.Context, op *Operation, sale Sale) (Movement, error)
	// Refund returns the id under which News will tell of it, if it has one of its own.
	Refund(ctx context.Context, op *Operation, refund Refund) (string, error)
}

// Vault is the client of a provider that HasTokens.
type Vault interface {
	Method(ctx context.Context, id string) (Method, error)
	// CreateMethod returns the new method's id.
	CreateMethod(ctx context.Context, op *Operation, customer string, instrument *Instrument) (string, error)
	// RemoveMethod has all later charges on a method declined.
	RemoveMethod(ctx context.Context, op *Operation, id string, kind canonical.MethodType) error
}

// Redater is a Vault that can be told a card's new expiry without its number.
type Redater interface {
	SetExpiry(ctx context.Context, op *Operation, id string, card *canonical.PaymentMethod) error
}

// Inviter is the client of a provider whose payers give their methods on a page.
type Inviter interface {
	Invite(ctx context.Context, op *Operation, order Order, setting Setting) (Invitation, error)
	// Answer returns what the payer has said, or nothing so far.
	Answer(ctx context.Context, invitation Invitation, setting Setting) (canonical.Outcome, error)
	// Withdraw closes the page. It reports whether an approval came first that cannot be undone.
	Withdraw(ctx context.Context, op *Operation, invitation Invitation, setting Setting) (tooLate bool, err error)

	// InviteToPay makes the page of a single payment.
	InviteToPay(ctx context.Context, op *Operation, sale Sale) (Invitation, error)
	// Payment is Answer for such a page, with the charge or the decline if there is one.
	Payment(ctx context.Context, invitation Invitation, setting Setting) (canonical.Outcome, Movement, error)
	// WithdrawPayment closes such a page, unless it has been answered.
	WithdrawPayment(ctx context.Context, op *Operation, invitation Invitation) error
}

// Queuer is the client of a provider that Queues.
type Queuer interface {
	// Extend adds charges to the end of a subscription's queue.
	Extend(ctx context.Context, op *Operation, ref Ref, order Order, charges []canonical.Charge) error
	// Requeue has a subscription make just some charges. known is its queue as it was last seen: a charge that
	// has been made since is not queued again.
	Requeue(ctx context.Context, op *Operation, ref Ref, known Queue, order Order, charges []canonical.Charge) (Queue, error)
}

// TwinFinder is a client that can find, with one request, all the subscriptions that were made under a reference.
type TwinFinder interface {
	Twins(ctx context.Context, reference string, prepared Prepared) ([]Ref, error)
}

// Connection is an account in use.
type Connection struct {
	Client
	Sender   *Sender
	Provider Provider
}

// Connect sends nothing yet.
func Connect(account Account, options Options) Connection {
	sender := newSender(account, options)
	client := account.Provider.Connect(sender)
	sender.protocol = client
	return Connection{Client: client, Sender: sender, Provider: account.Provider}
}
