package addpay

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/internal/live"
)

func linkPath(contract, transaction string) string {
	return pathOf(contractsPath, contract) + "/transactions/" + url.PathEscape(transaction)
}

// link queues a transaction, and corrects its date if the contract's action day gives another.
func (c *client) link(ctx context.Context, op *live.Operation, contract, transaction string, at time.Time) error {
	request := remote.Send(http.MethodPut, linkPath(contract, transaction), nil)
	given, err := c.Sender.Write(ctx, op, live.Write{
		Name: "link " + transaction, Request: request, Repeat: live.Bills,
		Read: func(reply live.Reply) (string, error) {
			linked, err := remote.Decode[replyOf[transfer.Document]](c.Sender, request, reply)
			if err != nil || linked.Data == nil {
				return "", c.Sender.Unreadable(request, reply)
			}
			for _, row := range rowsOf(*linked.Data) {
				if idOf(row) == transaction {
					return wire.MemberText(row, "initiates_at"), nil
				}
			}
			return "", nil // AddPay documents no reply here, so the date is set in any case
		},
		Find: func(ctx context.Context) (string, bool, error) {
			doc, err := c.transaction(ctx, transaction)
			return wire.MemberText(doc, "initiates_at"), statusOf(doc) != statusReady, err
		},
	})
	if err != nil || given == timestamp(at) {
		return err
	}
	return c.setDate(ctx, op, "date", transaction, at)
}

// setDate unsets the date if at is zero.
func (c *client) setDate(ctx context.Context, op *live.Operation, name, transaction string, at time.Time) error {
	in := transactionRequest{InitiatesAt: orFalse[string]{Present: true}}
	if !at.IsZero() {
		in.InitiatesAt = some(timestamp(at))
	}
	write := c.write(name+" "+transaction, http.MethodPut, pathOf(transactionsPath, transaction), in, live.Harmless)
	write.Find = func(ctx context.Context) (string, bool, error) {
		doc, err := c.transaction(ctx, transaction)
		return transaction, wire.MemberText(doc, "initiates_at") == in.InitiatesAt.Value, err
	}
	_, err := c.Sender.Write(ctx, op, write)
	return err
}

// Stop unlinks the last transaction first, so that the next one to be charged stays for as long as any does.
func (c *client) Stop(ctx context.Context, op *live.Operation, stop live.Stop) error {
	for _, waiting := range slices.Backward(stop.Queue) {
		write := c.write("unlink "+waiting.ID, http.MethodDelete, linkPath(stop.ID, waiting.ID), nil, live.Harmless)
		write.Find = func(ctx context.Context) (string, bool, error) {
			doc, err := c.transaction(ctx, waiting.ID)
			return waiting.ID, statusOf(doc) == statusReady, err
		}
		if _, err := c.Sender.Write(ctx, op, write); err != nil {
			return err
		}
	}
	return nil
}

// IsAsUnlinked implements live.Unlinker. Unlinking clears a transaction's date, so that cannot be compared.
func (c *client) IsAsUnlinked(ctx context.Context, stop live.Stop) (bool, error) {
	for _, waiting := range stop.Queue {
		doc, err := c.transaction(ctx, waiting.ID)
		if err != nil {
			return false, remote.UnlessGone(err)
		}
		money, err := c.moneyOf(doc)
		payer := customerOf(doc)
		if err != nil || statusOf(doc) != statusReady || !money.Same(waiting.Money) || (payer != "" && payer != stop.Customer) {
			return false, err
		}
	}
	return true, nil
}

// Resume links again whatever Stop has unlinked, each at its old time. It leaves alone one that has since been
// charged, cancelled or deleted.
func (c *client) Resume(ctx context.Context, op *live.Operation, stop live.Stop) error {
	for _, waiting := range stop.Queue {
		doc, err := c.transaction(ctx, waiting.ID)
		if remote.UnlessGone(err) != nil {
			return err
		}
		begun, err := op.HasSent("link " + waiting.ID)
		if err != nil {
			return err
		}
		if statusOf(doc) != statusReady && !begun {
			continue
		}
		if err := c.link(ctx, op, stop.ID, waiting.ID, waiting.At); err != nil {
			return err
		}
	}
	return nil
}
