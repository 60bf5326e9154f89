package hipay

import (
	"strings"

	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// A client has no state, so nothing but its key bears on billing.
func clientMembers() transfer.Fields {
	return transfer.Fields{
		"resource_uri": transfer.FactIdentity, "name": transfer.FactCustomerName, "email": transfer.FactEmail, "tel": transfer.FactPhone,
		"zip": transfer.FactPostalCode, "city": transfer.FactCity, "country": transfer.FactCountry,
	}.
		With(transfer.FactStreet, "addr1", "addr2", "addr3").
		With(transfer.FactOwn, "fax", "web", "siren", "vat_number")
}

// billMembers are those of both kinds of bill. Its paperwork has no bearing: even a quote can be paid.
func billMembers() transfer.Fields {
	return transfer.Fields{"resource_uri": transfer.FactIdentity, "client": transfer.FactLink}.
		Nest("client", clientMembers()).
		With(transfer.FactOwn, "delivery", "payment_method", "type_doc")
}

// gatewayMembers are those of a transaction that have no bearing wherever it stands.
func gatewayMembers() transfer.Fields {
	return transfer.Fields{}.With(transfer.FactRecord,
		"emailClient", "idForMerchant", "not_tempered_with", "redirect_url", "refProduct", "subscription", "invoice", "url_ack")
}

func subscriptionMembers() transfer.Fields {
	row := transfer.Fields{"description": transfer.FactLineText}.
		With(transfer.FactLines, "price_excl_vat", "qty").
		With(transfer.FactRecord, "resource_uri", "subscription")
	transaction := gatewayMembers().With(transfer.FactProgress, "resource_uri", "operation", "status", "first_status", "date", "time",
		"origAmount", "origCurrency", "transid", "subscriptionId", "merchantDatas")
	return billMembers().
		With(transfer.FactReference, "ref_contrat").
		With(transfer.FactStart, deadlineField).
		With(transfer.FactSchedule, "period").
		With(transfer.FactTax, "tax").
		With(transfer.FactProgress, "transactions").
		Nest("subscriptionrows", row).
		Nest("transactions", transaction)
}

// An invoice's paid says all that its transactions could.
func invoiceMembers() transfer.Fields {
	row := transfer.Fields{"description": transfer.FactDescription, "order": transfer.FactOwn}.
		With(transfer.FactTotal, "df_price", "qty").
		With(transfer.FactRecord, "resource_uri", "invoice")
	return billMembers().
		With(transfer.FactReference, "invoice_num").
		With(transfer.FactStatus, "paid").
		With(transfer.FactStart, "invoice_date").
		With(transfer.FactTotal, "tax").
		With(transfer.FactProgress, deadlineField).
		With(transfer.FactRecord, "date_created", "transactions").
		With(transfer.FactOwn, "payment_date", "date_generated", "date_sent", "period", "ref_contract", "comment", "extra_top",
			"extra_bottom", "payment_type", "sub_invoice", "account", "sent", "service_type", "down_payment", "exchange_rate").
		Nest("invoicerows", row)
}

func notificationMembers() transfer.Fields {
	return gatewayMembers().
		With(transfer.FactIdentity, "resource_uri").
		With(transfer.FactTotal, "origAmount").
		With(transfer.FactCurrency, "origCurrency").
		With(transfer.FactStart, "date").
		With(transfer.FactReference, "transid").
		With(transfer.FactStatus, "operation", "status").
		With(transfer.FactRecord, "time", "first_status", "merchantDatas", "subscriptionId")
}

// keyOf takes a URI, or an object that has one. A URL's host and a final slash make no difference.
func keyOf(kind canonical.Kind, related wire.Tree) transfer.Key {
	uri, isURI := related.(string)
	if !isURI {
		uri = wire.MemberText(related, "resource_uri")
	}
	_, id, _ := strings.Cut(uri, tastypie.Root)
	return transfer.Key{Kind: kind, ID: strings.Trim(id, "/ ")}
}

func keysOf(kind canonical.Kind) func(transfer.Document) transfer.Keys {
	return func(doc transfer.Document) transfer.Keys { return transfer.Keys{Own: keyOf(kind, doc)} }
}

func subscriptionKeys(doc transfer.Document) transfer.Keys {
	keys := transfer.Keys{
		Own:   keyOf(canonical.KindSubscription, doc),
		Parts: []transfer.Key{keyOf(canonical.KindCustomer, wire.Member(doc, "client"))},
	}
	transactions, _ := wire.Member(doc, "transactions").([]wire.Tree)
	for _, transaction := range transactions {
		keys.Parts = append(keys.Parts, keyOf(canonical.KindPayment, transaction))
	}
	return keys
}
