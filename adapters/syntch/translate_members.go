package syntch

import (
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// The sum paid tells how much of a cap is left, so the count of payments has no bearing.
func contractMembers() transfer.Fields {
	return transfer.Fields{
		"ContractKey": transfer.FactJoin, "CustomerKey": transfer.FactJoin, "Token": transfer.FactJoin, "MerchantKey": transfer.FactJoin,
		"BillAmount": transfer.FactLines, "TaxAmount": transfer.FactTax, "TotalAmount": transfer.FactTotal, "MaxAmount": transfer.FactCap,
		"StartDate": transfer.FactStart, "EndDate": transfer.FactEnd, "ActivationStatus": transfer.FactStatus,
		"MerchantContractName": transfer.FactName, "MerchantContractId": transfer.FactReference,
	}.
		With(transfer.FactSchedule, "BillingInterval", "BillingPeriod").
		With(transfer.FactRetry, "MaxFailures", "FailureInterval", "FailurePeriod").
		With(transfer.FactProgress, "NextBillDate", "AmountBillsToDate", "NumberBillsToDate", "NumberFailures").
		With(transfer.FactOwn, "EmailMerchant", "EmailCustomer", "EmailMerchantFailure", "EmailCustomerFailure", "EmailCustomerReceiptOption", "CustomFields").
		With(transfer.FactRecord, "NumberPayments")
}

func customerMembers() transfer.Fields {
	contact := transfer.Fields{"EmailAddress": transfer.FactEmail, "DaytimeTelephoneNumber": transfer.FactPhone}.
		With(transfer.FactPersonName, "FirstName", "LastName").
		With(transfer.FactOwn, "JobTitle", "DepartmentName", "NighttimeTelephoneNumber", "FaxNumber", "MobileTelephoneNumber")
	address := transfer.Fields{
		"City": transfer.FactCity, "StateOrProvinceCode": transfer.FactRegion, "PostalCode": transfer.FactPostalCode, "CountryCode": transfer.FactCountry,
	}.With(transfer.FactStreet, "StreetAddress1", "StreetAddress2", "StreetAddress3")
	return transfer.Fields{
		"CustomerKey": transfer.FactIdentity, "ActivationStatus": transfer.FactCustomerStatus,
		"CustomerName": transfer.FactCustomerName, "CustomerId": transfer.FactCustomerReference, "ShippingAddress": transfer.FactOwn,
	}.
		With(transfer.FactRecord, "MerchantKey", "CreationTimestamp", "LastUpdateTimestamp").
		Nest("DefaultContact", contact).
		Nest("BillingAddress", address)
}

func tokenMembers() transfer.Fields {
	return transfer.Fields{"Token": transfer.FactIdentity}.
		With(transfer.FactAccountState, "CardNumber", "ExpirationDate", "AccountNumber").
		With(transfer.FactAccount, "CardType", "NameOnCard", "StreetAddress", "PostalCode", "RoutingNumber", "NameOnCheck", "AccountType", "CheckType").
		With(transfer.FactLink, "MerchantKey", "CustomerKey")
}

func transactionMembers() transfer.Fields {
	return transfer.Fields{"PnRef": transfer.FactIdentity, "TransactionDate": transfer.FactStart, "TransactionTimestamp": transfer.FactStart}.
		With(transfer.FactTotal, "InvoiceData.TotalAmount", "TotalAmount").
		With(transfer.FactReference, "InvoiceData.InvoiceNumber", "InvoiceNumber").
		With(transfer.FactStatus, "TransactionType", "Status", "Result", "VoidFlag").
		With(transfer.FactProgress, "ContractKey").
		With(transfer.FactLink, "Token", "CardData.Token", "CheckData.Token", "CustomerKey").
		With(transfer.FactAccount, "AccountNumber", "CardDetail", "CardDetails").
		With(transfer.FactOwn, "Register", "IdempotencyKey", "OriginalTransaction").
		Nest("InvoiceData", transfer.Fields{}.With(transfer.FactOwn, "OrderNumber", "CustomerId", "TaxAmount")).
		With(transfer.FactRecord, "TransactionId", "OriginalTransactionPnRef", "HostCode", "ProcessorError").
		With(transfer.FactRecord, "SettleFlag", "SettlementTimestamp", "BatchId").
		With(transfer.FactRecord, "CustomerId", "RegisterNumber", "OrderNumber", "TaxAmount", "SECCode", "Tags", "CustomFields").
		Nest("CardData", transfer.Fields{}.With(transfer.FactAccount, "CardNumber", "Cvv", "ExpirationDate", "NameOnCard").
			With(transfer.FactAccount, "Street", "ZipCode", "StreetAddress", "PostalCode")).
		Nest("CheckData", transfer.Fields{}.With(transfer.FactAccount, "AccountNumber", "RoutingNumber", "NameOnCheck", "AccountType", "CheckType")).
		With(transfer.FactRecord, "MerchantKey", "ResultText", "AuthCode", "Attempts", "RefundedAmount", "PaymentType", "ForceDuplicate")
}

// linkOf gives no key for 0, which .NET writes for one that is not set, or for a placeholder.
func linkOf(kind canonical.Kind, doc transfer.Document, member string) transfer.Link {
	id := wire.MemberText(doc, member)
	if number, err := canonical.ParseAmount(member, id); err == nil && kind != canonical.KindPaymentMethod {
		id = number.Decimal.String() // a spreadsheet may have made 7.00 of 7
	}
	if id == "0" || id == transfer.Placeholder(setToken) {
		id = ""
	}
	return transfer.Link{Key: transfer.Key{Kind: kind, ID: id}, Field: member}
}

func keysOf(kind canonical.Kind, member string) func(transfer.Document) transfer.Keys {
	return func(doc transfer.Document) transfer.Keys { return transfer.Keys{Own: linkOf(kind, doc, member).Key} }
}

func transactionKeys(doc transfer.Document) transfer.Keys {
	return transfer.Keys{
		Own:          linkOf(canonical.KindPayment, doc, "PnRef").Key,
		Subscription: linkOf(canonical.KindSubscription, doc, "ContractKey").Key,
	}
}

func contractKeys(doc transfer.Document) transfer.Keys {
	return transfer.Keys{
		Own: linkOf(canonical.KindSubscription, doc, "ContractKey").Key,
		Parts: []transfer.Key{
			linkOf(canonical.KindCustomer, doc, "CustomerKey").Key,
			linkOf(canonical.KindPaymentMethod, doc, "Token").Key,
		},
	}
}
