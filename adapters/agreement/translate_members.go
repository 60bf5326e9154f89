package agreement

import (
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

func entityMembers() transfer.Fields {
	return transfer.Fields{}.With(transfer.FactRecord, "merchantId", "createdTs", "updatedTs", "archivedTs")
}

func contactMembers() transfer.Fields {
	return entityMembers().
		With(transfer.FactIdentity, "contactGuid").
		With(transfer.FactCustomerStatus, "archivedTs").
		With(transfer.FactCustomerName, "name").
		With(transfer.FactPersonName, "firstName", "lastName").
		With(transfer.FactStreet, "address", "address2").
		With(transfer.FactPostalCode, "postCode").
		With(transfer.FactCity, "city").
		With(transfer.FactCountry, "countryCode").
		With(transfer.FactPhone, "msisdn").
		With(transfer.FactEmail, "email").
		With(transfer.FactCustomerReference, "externalId").
		With(transfer.FactOwn, "companyName", "birthDate", "nationalId", "businessCode", "externalLink", "contactType", "originTs").
		With(transfer.FactRecord, "mergeTargetGuid")
}

func methodMembers() transfer.Fields {
	return entityMembers().
		With(transfer.FactIdentity, "paymentMethodGuid").
		With(transfer.FactAccountState, "state", "last4", "expiryMonth", "expiryYear", "errorCode").
		With(transfer.FactRecord, "errorDescription", "gatewayErrorCode", "gatewayErrorDescription").
		With(transfer.FactAccount, "paymentMethodType", "paymentGatewayProvider", "cardBrand", "cardNumber", "externalId").
		With(transfer.FactLink, "contactGuid")
}

// withAgreementMembers adds an agreement's. Its state has no bearing, since the subscriptions of an archived
// one go on; nor has paymentRequired, whose effect a subscription's state shows.
func withAgreementMembers(f transfer.Fields) transfer.Fields {
	return f.
		With(transfer.FactIdentity, "agreementGuid").
		With(transfer.FactName, "name").
		With(transfer.FactDescription, "description").
		With(transfer.FactCurrency, "currencyCode").
		With(transfer.FactLines, "unitPrice", "amount", "defaultQuantity", "default_quantity").
		With(transfer.FactTax, "amountVat", "vatPercentage").
		With(transfer.FactTotal, "amountTotal").
		With(transfer.FactSchedule, "scheduleType", "scheduleBaseTier", "scheduleFixedDay", "scheduleEveryOther", "scheduleCalendarUnit", setField).
		With(transfer.FactOwn, "agreementType", "unit", "taxDeductable", "taxDeductible", "paymentRequired", "purposeAccountingCode", "originTs", "externalId").
		With(transfer.FactLink, "contactGuid", "dataSetGuid", "communicationCollectionGuid").
		With(transfer.FactRecord, "state")
}

// endSigns are the members that a subscription has only once it has ended or gone wrong.
func endSigns() []string {
	return []string{"inactivatedTs", "cancelledTs", "cancelCode", "errorCode"}
}

func withSubscriptionMembers(f transfer.Fields) transfer.Fields {
	return f.
		With(transfer.FactIdentity, "subscriptionGuid", "agreementGuid").
		With(transfer.FactJoin, "contactGuid", "paymentMethodGuid").
		With(transfer.FactStart, "startDate").
		With(transfer.FactEnd, "expiresAfterDate").
		With(transfer.FactLines, "quantity").
		With(transfer.FactReference, "externalId").
		With(transfer.FactStatus, "state").
		With(transfer.FactProgress, "nextDueDate").
		With(transfer.FactProgress, endSigns()...).
		With(transfer.FactLink, "dataSetGuid").
		With(transfer.FactOwn, "externalLink", "originTs").
		With(transfer.FactRecord, "paymentMethodType", "holdDescription", "cancelDescription", "errorDescription")
}

// flatMembers are those of an agreement, of a subscription, or of both in one object.
func flatMembers() transfer.Fields {
	return withSubscriptionMembers(withAgreementMembers(entityMembers()))
}

func nestedMembers() transfer.Fields {
	return transfer.Fields{}.
		Nest("agreement", withAgreementMembers(entityMembers())).
		Nest("subscription", withSubscriptionMembers(entityMembers())).
		Nest("contact", contactMembers()).
		Nest("paymentMethod", methodMembers())
}

func paymentMembers() transfer.Fields {
	return entityMembers().
		With(transfer.FactIdentity, "paymentGuid").
		With(transfer.FactStatus, "state").
		With(transfer.FactStart, "dueDate").
		With(transfer.FactTotal, "amount").
		With(transfer.FactCurrency, "currencyCode").
		With(transfer.FactProgress, "subscriptionGuid").
		With(transfer.FactRecord, "agreementGuid", "contactGuid", "paymentMethodGuid", "amountRefunded",
			"purposeAccountingCode", "chargedTs", "errorCode", "errorDescription",
			"amountChargedBack", "rejectedTs", "gatewayErrorCode", "gatewayErrorDescription")
}

func linkOf(kind canonical.Kind, record wire.Tree, member string) transfer.Link {
	return transfer.Link{Key: transfer.GUID(kind, wire.MemberText(record, member)), Field: member}
}

func keysOf(kind canonical.Kind, member string) func(transfer.Document) transfer.Keys {
	return func(doc transfer.Document) transfer.Keys { return transfer.Keys{Own: linkOf(kind, doc, member).Key} }
}

func hasAgreement(doc transfer.Document) bool {
	return wire.Member(doc, "scheduleType") != nil || wire.Member(doc, "amountTotal") != nil
}

func hasSubscription(doc transfer.Document) bool {
	return wire.Member(doc, "startDate") != nil || wire.Member(doc, "subscriptionGuid") != nil
}

func flatKeys(doc transfer.Document) transfer.Keys {
	if !hasSubscription(doc) {
		return transfer.Keys{Own: linkOf(canonical.KindPlan, doc, "agreementGuid").Key}
	}
	return transfer.Keys{
		Own: linkOf(canonical.KindSubscription, doc, "subscriptionGuid").Key,
		Parts: []transfer.Key{
			linkOf(canonical.KindPlan, doc, "agreementGuid").Key,
			linkOf(canonical.KindCustomer, doc, "contactGuid").Key,
			linkOf(canonical.KindPaymentMethod, doc, "paymentMethodGuid").Key,
		},
	}
}

func nestedKeys(doc transfer.Document) transfer.Keys {
	subscription, _ := wire.Member(doc, "subscription").(wire.Object)
	if !hasSubscription(subscription) {
		return transfer.Keys{}
	}
	return flatKeys(subscription)
}
