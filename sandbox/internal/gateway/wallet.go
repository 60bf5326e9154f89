package gateway

import (
	"sync"
	"time"

	"github.com/billbox/billbox/canonical"
)

// walletLife is how long a card is held for the request that will charge it.
const walletLife = 15 * time.Minute

// wallet holds, in memory alone, the cards that a client has put on payments which it has yet to charge.
// It serves an upstream that takes a card with a charge, and can store none.
type wallet struct{ numbers sync.Map }

// keep replaces what is held for a payment method. An empty number forgets it.
func (w *wallet) keep(method canonical.Number, number string) {
	if number == "" {
		w.numbers.Delete(method)
		return
	}
	w.numbers.Store(method, &number)
	time.AfterFunc(walletLife, func() { w.numbers.CompareAndDelete(method, &number) })
}

func (w *wallet) number(method canonical.Number) string {
	held, _ := w.numbers.Load(method)
	if number, isHeld := held.(*string); isHeld {
		return *number
	}
	return ""
}
