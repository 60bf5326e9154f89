package addpay

import (
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// An AddPay customer has no state, so nothing but its key bears on billing.
func customerMembers() transfer.Fields {
	return transfer.Fields{"id": transfer.FactIdentity, "email": transfer.FactEmail, "mobile": transfer.FactPhone}.
		With(transfer.FactPersonName, "firstname", "lastname").
		With(transfer.FactRecord, "created_at")
}

// rowMembers are those that a transaction has wherever it stands. Its state and error only explain its status.
func rowMembers() transfer.Fields {
	return transfer.Fields{"id": transfer.FactIdentity, "amount.value": transfer.FactTotal}.
		With(transfer.FactCurrency, "amount.currency_code", "amount.currency.code").
		With(transfer.FactAccountState, "instrument.last4", "instrument.expiry_month", "instrument.expiry_year").
		With(transfer.FactAccount, "instrument.type", "instrument.number", "instrument.cvv", "instrument.holder", "instrument.brand",
			"instrument.provided", "instrument.verified").
		With(transfer.FactOwn, "intent", "service", "account_number", "return_url", "cancel_url", "notify_url").
		With(transfer.FactRecord, "state", "error", "status_reason", "direct", "redirect", "amount.display", "amount.currency.name",
			"contract", "completed_at", "created_at")
}

func transactionMembers() transfer.Fields {
	return rowMembers().
		Nest("customer", customerMembers().With(transfer.FactRecord, "id")).
		With(transfer.FactReference, "reference").
		With(transfer.FactDescription, "description").
		With(transfer.FactStatus, "status").
		With(transfer.FactStart, "initiates_at")
}

// The display members are text for the mandate's form, and a recovery fee follows only a failure.
func contractMembers() transfer.Fields {
	row := rowMembers().
		With(transfer.FactOwn, "reference", "description").
		With(transfer.FactSchedule, "initiates_at").
		With(transfer.FactProgress, "status").
		With(transfer.FactRecord, "customer")
	return transfer.Fields{"id": transfer.FactIdentity, "reference": transfer.FactReference, "description": transfer.FactName}.
		With(transfer.FactSchedule, "interval", "action_day").
		With(transfer.FactStatus, "status", "freeze_at", "unfreeze_at").
		With(transfer.FactProgress, "current_transaction_at", "last_transaction_at").
		With(transfer.FactAccountState, "mandate.bank_account.last4").
		With(transfer.FactAccount, "mandate.id", "mandate.abbreviation", "mandate.reference", "mandate.url", "mandate.created_at").
		Nest("mandate.bank_account", transfer.Fields{}.
			With(transfer.FactAccount, "type", "provided", "verified", "holder", "brand", "expiry_month", "expiry_year")).
		With(transfer.FactOwn, "recovery_fee", "display_commence", "display_duration", "display_recurring").
		With(transfer.FactRecord, "state", "error", "first_transaction_at", "created_at").
		Nest("transactions", row)
}

func keyOf(kind canonical.Kind, record wire.Tree) transfer.Key {
	return transfer.GUID(kind, wire.MemberText(record, "id"))
}

func keysOf(kind canonical.Kind) func(transfer.Document) transfer.Keys {
	return func(doc transfer.Document) transfer.Keys { return transfer.Keys{Own: keyOf(kind, doc)} }
}

// contractKeys names the contract's transactions. Only a whole transaction shows the customer and the card.
func contractKeys(doc transfer.Document) transfer.Keys {
	keys := transfer.Keys{Own: keyOf(canonical.KindSubscription, doc)}
	rows, _ := wire.Member(doc, "transactions").([]wire.Tree)
	for _, row := range rows {
		keys.Parts = append(keys.Parts, keyOf(canonical.KindPayment, row))
	}
	return keys
}
