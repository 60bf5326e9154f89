package migrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// identity tells an account from others however its URL is written, and has no key.
type identity struct {
	// Account is the URL as it was first written, for people.
	Account  string             `json:"account"`
	Dialect  string             `json:"dialect"`
	Address  string             `json:"address"`
	Name     string             `json:"name,omitzero"`
	Currency canonical.Currency `json:"currency,omitzero"`
	// Owner is the provider's own name for it, if it has one.
	Owner string `json:"owner,omitzero"`
}

func identify(ctx context.Context, c live.Connection) (identity, error) {
	owner, err := c.Verify(ctx)
	if live.IsAboutRecord(err) {
		err = c.Sender.Unusable("%v; check the account's dialect and URL", err)
	}
	account := c.Sender.Account
	if c.Provider.NeedsName {
		owner = cmp.Or(owner, account.Name)
	}
	return identity{
		Account: account.String(), Dialect: c.Provider.Name, Address: account.Address(), Name: account.Name,
		Currency: account.Currency, Owner: cmp.Or(c.Sender.Sandbox(), owner),
	}, err
}

func (i identity) String() string {
	if i.Owner == "" {
		return i.Account
	}
	return fmt.Sprintf("%s (%s)", i.Account, i.Owner)
}

func (i identity) mayBe(other identity) bool {
	switch {
	case i.Dialect != other.Dialect || i.Address != other.Address || i.Currency != other.Currency:
		return false
	case i.Owner != "" && other.Owner != "":
		return i.Owner == other.Owner
	default:
		return i.Name == other.Name || i.Name == "" || other.Name == ""
	}
}

func (m *Migration) areOneAccount(from, to identity) bool {
	source, target := m.From.Sender, m.To.Sender
	switch {
	case from.Address != to.Address || from.Owner != to.Owner:
		return false
	case source.Sandbox() != "": // which has one set of records for all dialects
		return true
	default:
		return from.Dialect == to.Dialect && (from.Owner != "" || source.Account.Key() == target.Account.Key())
	}
}

func (m *Migration) readHeader(from, to identity) (err error) {
	m.header, err = m.state.header()
	if err != nil {
		return err
	}
	h := &m.header
	if h.Format == "" {
		*h = newHeader(from, to)
	}
	if !h.From.mayBe(from) || !h.To.mayBe(to) {
		return fmt.Errorf("%s is the state of another migration, from %s to %s; if you mean those accounts, write them so and keep "+
			"this file; only other accounts take another --state", m.State, h.From, h.To)
	}
	h.From.Owner = cmp.Or(h.From.Owner, from.Owner)
	h.To.Owner = cmp.Or(h.To.Owner, to.Owner)
	return nil
}

// lockSource is for a run that writes. Two of those with different state files would each move the same record.
func (m *Migration) lockSource() error {
	if m.sourceLock != nil {
		return nil
	}
	from := m.header.From
	name := digest(os.Getuid(), from.Dialect, from.Owner) // with no host, since a provider may have several
	if m.From.Sender.Account.IsLocal() {
		name = digest(os.Getuid(), from.Address, from.Owner)
	}
	lock := flock.New(filepath.Join(os.TempDir(), "billbox-migrate-"+name+".lock"))
	locked, err := lock.TryLock()
	if err != nil {
		return fmt.Errorf("lock the source (TMPDIR says where): %w", err)
	}
	if !locked {
		return fmt.Errorf("another billbox migrate is moving %s; wait for it to end", from)
	}
	m.sourceLock = lock
	return nil
}

// Close writes what is left to write.
func (m *Migration) Close() error {
	err := m.state.close(m.header.Planned)
	if m.sourceLock != nil {
		_ = os.Remove(m.sourceLock.Path()) // Windows keeps an open file, which does no harm
		err = errors.Join(err, m.sourceLock.Unlock())
	}
	return err
}
