package agreement

import (
	"cmp"
	"context"
	"net/url"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// paymentRow is a payment as the client reads it.
type paymentRow struct {
	GUID         string           `json:"paymentGuid"`
	Subscription string           `json:"subscriptionGuid"`
	Contact      string           `json:"contactGuid"`
	Method       string           `json:"paymentMethodGuid"`
	State        string           `json:"state"`
	DueDate      string           `json:"dueDate"`
	Amount       canonical.Amount `json:"amount"`
	Refunded     canonical.Amount `json:"amountRefunded"`
	ChargedBack  canonical.Amount `json:"amountChargedBack"`
	CurrencyCode string           `json:"currencyCode"`
	ChargedTs    string           `json:"chargedTs"`
	stamps
	gatewayError
}

func (row paymentRow) guid() string { return strings.ToLower(row.GUID) }

func (row paymentRow) isOpen() bool {
	status, err := paymentStatus(row.State)
	return err != nil || status == canonical.PaymentScheduled || status == canonical.PaymentPending
}

func (c *client) paymentsOf(subscription string) remote.List[paymentRow] {
	return listOf(c, pathOf(subscriptionEntity, subscription)+"/payments", nil, paymentRow.guid)
}

func (c *client) payment(ctx context.Context, guid string) (paymentRow, error) {
	row, err := remote.Get[paymentRow](ctx, c.Sender, pathOf(paymentEntity, guid))
	if err == nil && row.GUID == "" {
		err = remote.Misshapen(c.Sender, pathOf(paymentEntity, guid))
	}
	return row, err
}

// addMovements adds a payment's attempt, and the sums that have gone back of it.
func (c *client) addMovements(movements *[]live.Movement, row paymentRow) error {
	status, _ := paymentStatus(row.State) // an unknown state counts as open
	wasCharged := status == canonical.PaymentPaid || row.ChargedTs != ""
	if !wasCharged && status != canonical.PaymentFailed {
		return nil
	}
	var unheeded adapters.Findings
	at, timeErr := c.parseTime("chargedTs", cmp.Or(row.ChargedTs, row.CreatedTs), &unheeded)
	changed, changeErr := c.parseTime("updatedTs", cmp.Or(row.UpdatedTs, row.ChargedTs, row.CreatedTs), &unheeded)
	due, dueErr := c.parseDate("dueDate", row.DueDate, &unheeded)
	currency, currencyErr := canonical.ParseCurrency("currencyCode", row.CurrencyCode)
	if err := cmp.Or(timeErr, changeErr, dueErr, currencyErr); err != nil {
		return live.Mismatch("payment %s cannot be read: %s", row.guid(), c.Sender.Scrub(err.Error()))
	}
	reason := remote.ReasonFor(func(reason canonical.Reason) bool {
		return gatewayErrorOf(reason).GatewayErrorCode == row.GatewayErrorCode
	})
	attempt := live.Movement{
		ID: row.guid(), Payment: row.guid(), Type: canonical.MovementCharge, At: at.UTC(), Due: cmp.Or(due, canonical.DateOf(at)),
		Money:        canonical.NewMoney(row.Amount, currency),
		Subscription: strings.ToLower(row.Subscription), Customer: strings.ToLower(row.Contact), Method: strings.ToLower(row.Method),
	}
	if !wasCharged {
		attempt.Type = canonical.MovementDecline
		attempt.Reason = reason
	}
	*movements = append(*movements, attempt)
	if row.Refunded.IsPositive() {
		*movements = append(*movements, attempt.UndoneBy(canonical.MovementRefund, row.Refunded, changed, ""))
	}
	if row.ChargedBack.IsPositive() {
		*movements = append(*movements, attempt.UndoneBy(canonical.MovementChargeback, row.ChargedBack, changed, reason))
	}
	if wasCharged && status == canonical.PaymentCancelled {
		*movements = append(*movements, attempt.UndoneBy(canonical.MovementVoid, row.Amount, changed, ""))
	}
	return nil
}

type transactionRow struct {
	GUID    string `json:"transactionGuid"`
	Payment string `json:"paymentGuid"`
}

// newMovements reads the new payments, and then the older ones that have a new transaction.
func (c *client) newMovements(ctx context.Context, since live.Cursor, news *live.News) error {
	read := map[string]bool{}
	err := listOf(c, "/payments", nil, paymentRow.guid).Since(ctx, since, &news.Cursor, func(row paymentRow) error {
		read[row.guid()] = true
		return c.addMovements(&news.Movements, row)
	})
	if err != nil || since.Day == 0 {
		return err
	}
	recent := listOf(c, "/transactions", url.Values{"startDate": {(since.Day - 1).String()}}, func(row transactionRow) string { return row.GUID })
	return recent.SinceDay(ctx, since, &news.Cursor, func(transaction transactionRow) error {
		guid := strings.ToLower(transaction.Payment)
		if read[guid] {
			return nil
		}
		read[guid] = true
		row, err := c.payment(ctx, guid)
		if err != nil {
			return err
		}
		return c.addMovements(&news.Movements, row)
	})
}
