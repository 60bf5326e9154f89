package mirror

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/snapshot"
)

// Pull says what to copy into a snapshot.
type Pull struct {
	From     live.Connection
	Dialects []adapters.Dialect
	// Now is the snapshot's time. Zero is the account's own if it is a sandbox, and else the real time.
	Now time.Time
	Set map[string]string
	// Progress, if set, is told how many subscriptions have been read.
	Progress func(done, total int)
}

// Pulled says what a snapshot holds.
type Pulled struct {
	Now                                          time.Time
	Customers, Methods, Subscriptions, Movements int
	// Doubts say, by a subscription's id, why the copy may not bill as the account does.
	Doubts map[string][]string
	// Unreadable has the reason for each subscription that is left out.
	Unreadable map[string]string
	// Numbers has each subscription's number in the snapshot.
	Numbers map[string]canonical.Number
}

// To reads the account, and only then writes its snapshot. It sends no write.
func (p Pull) To(ctx context.Context, out io.Writer) (Pulled, error) {
	if _, err := p.From.Verify(ctx); err != nil {
		return Pulled{}, err
	}
	setting := live.Setting{Now: cmp.Or(p.Now, p.From.Sender.Clock(), time.Now()).UTC(), Set: p.Set}
	news, err := p.From.News(ctx, live.Cursor{}, setting)
	if err != nil {
		return Pulled{}, err
	}
	gathered := &Gathered{News: news}
	progress := func(done int) {
		if p.Progress != nil {
			p.Progress(done, len(news.Subscriptions))
		}
	}
	if err := gathered.ReadSubscriptions(ctx, p.From, news.Subscriptions, setting, progress); err != nil {
		return Pulled{}, err
	}
	pulled := Pulled{
		Now: setting.Now, Customers: len(news.Customers), Methods: len(news.Methods), Subscriptions: len(gathered.Read),
		Movements: len(gathered.Movements), Doubts: map[string][]string{}, Unreadable: gathered.Unreadable, Numbers: map[string]canonical.Number{},
	}
	for _, s := range gathered.Read {
		if len(s.Doubts) > 0 {
			pulled.Doubts[s.ID] = s.Doubts
		}
	}
	return pulled, p.write(gathered, &pulled, out)
}

func (p Pull) write(gathered *Gathered, pulled *Pulled, out io.Writer) (err error) {
	db, err := store.OpenEphemeral()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	config := billing.Config{Store: db}
	for _, dialect := range p.Dialects {
		config.Observers = append(config.Observers, dialect)
	}
	engine := billing.New(config)
	sb := &store.Sandbox{Name: "default"}
	if err := engine.Create(sb, billing.Start{Now: pulled.Now}); err != nil {
		return err
	}
	update := func(write func(Mirror) error) error {
		return engine.Update(sb, "", func(tx *billing.Tx) error {
			return write(Mirror{Tx: tx, Provider: p.From.Provider, KeepNumbers: true, Origin: OriginOf(p.From.Provider)})
		})
	}
	if err := gathered.Write(update); err != nil {
		return fmt.Errorf("copy the account: %w", err)
	}
	if err := gathered.Conclude(update); err != nil {
		return fmt.Errorf("copy the account: %w", err)
	}
	err = engine.View(sb, func(tx *billing.Tx) error {
		for _, s := range gathered.Read {
			pulled.Numbers[s.ID] = LinksOf[Bare](tx, canonical.KindSubscription).Number(s.ID)
		}
		return nil
	})
	if err != nil {
		return err
	}
	file, err := snapshot.Take(db, sb)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, file)
	return errors.Join(err, file.Close())
}

// OriginOf returns the Origin of a provider's mirrored records. A dialect whose subscriptions start at an approval
// shows a past only for those that were approved in the sandbox itself, or that are not its own.
func OriginOf(provider live.Provider) string {
	if provider.StartsAtApproval {
		return ""
	}
	return provider.Name
}
