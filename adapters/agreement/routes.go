package agreement

import (
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
)

// endpoint is a route whose handler returns the value to send as JSON.
type endpoint struct {
	method, path string
	summary      string
	handle       func(*request) (any, error)
	takes, gives string // definitions in the dialect's schema file
	query        []string
}

func endpoints() []endpoint {
	return slices.Concat(
		agreementEndpoints(), contactEndpoints(), methodEndpoints(), subscriptionEndpoints(), paymentEndpoints(), dataSetEndpoints())
}

func agreementEndpoints() []endpoint {
	return []endpoint{
		{http.MethodGet, "/agreements", "List shared agreements", listAgreements, "", "AgreementPage", paged("state")},
		{http.MethodPost, "/agreement", "Create an agreement", createAgreement, "AgreementRequest", "Agreement", nil},
		{http.MethodGet, "/agreement/{guid}", "Read an agreement", getAgreement, "", "Agreement", nil},
		{http.MethodPut, "/agreement/{guid}", "Replace an agreement", replaceAgreement, "AgreementRequest", "Agreement", nil},
		{http.MethodPatch, "/agreement/{guid}", "Apply a JSON Patch to an agreement", patchAgreement, "Patch", "Agreement", nil},
		{http.MethodPost, "/agreement/{guid}/ChangeAmount", "Change the amount of coming payments", changeAmount, "ChangeAmountRequest", "Agreement", nil},
		{http.MethodPost, "/agreement/{guid}/ChangeFrequency", "Change the dates of coming payments", changeFrequency, "ChangeFrequencyRequest", "Agreement", nil},
		{http.MethodPost, "/agreement/{guid}/Archive", "Archive an agreement", archiveAgreement, "", "Agreement", nil},
		{http.MethodGet, "/agreement/{guid}/payments", "List an agreement's payments", listAgreementPayments, "", "PaymentPage", paged()},
		{http.MethodGet, "/agreement/{guid}/subscriptions", "List an agreement's subscriptions", listAgreementSubscriptions, "", "SubscriptionPage", paged()},
		{http.MethodGet, "/agreement/{guid}/log", "List the changes to an agreement", listAgreementChanges, "", "ChangeLog", []string{"limit"}},
	}
}

func contactEndpoints() []endpoint {
	return []endpoint{
		{http.MethodGet, "/contacts", "List contacts", listContacts, "", "ContactPage", paged("archived", "search")},
		{http.MethodPost, "/contact", "Create a contact", createContact, "ContactRequest", "Contact", nil},
		{http.MethodGet, "/contact/{guid}", "Read a contact", getContact, "", "Contact", nil},
		{http.MethodPut, "/contact/{guid}", "Replace a contact", replaceContact, "ContactRequest", "Contact", nil},
		{http.MethodPost, "/contact/{guid}/Archive", "Archive a contact", archiveContact, "", "Contact", nil},
		{http.MethodPost, "/contact/{guid}/Merge", "Merge a contact into another", mergeContact, "MergeRequest", "Contact", nil},
		{http.MethodGet, "/contact/{guid}/subscriptions", "List a contact's subscriptions", listContactSubscriptions, "", "SubscriptionPage", paged()},
		{http.MethodGet, "/contact/{guid}/log", "List the changes to a contact", listContactChanges, "", "ChangeLog", []string{"limit"}},
	}
}

func methodEndpoints() []endpoint {
	return []endpoint{
		{http.MethodGet, "/paymentMethods", "List payment methods", listMethods, "", "PaymentMethodPage", paged()},
		{http.MethodPost, "/paymentMethod", "Create a payment method", createMethod, "PaymentMethodRequest", "PaymentMethod", nil},
		{http.MethodGet, "/paymentMethod/{guid}", "Read a payment method", getMethod, "", "PaymentMethod", nil},
		{http.MethodPost, "/paymentMethod/{guid}/Activate", "Activate a pending payment method", activateMethod, "", "PaymentMethod", nil},
		{http.MethodPost, "/paymentMethod/{guid}/Cancel", "Cancel a payment method", cancelMethod, "", "PaymentMethod", nil},
	}
}

func subscriptionEndpoints() []endpoint {
	return []endpoint{
		{http.MethodGet, "/subscriptions", "List subscriptions", listSubscriptions, "", "SubscriptionPage", paged("state", "startDate", "endDate")},
		{http.MethodPost, "/subscription", "Subscribe a contact to an agreement", createSubscription, "SubscriptionRequest", "Subscription", nil},
		{http.MethodGet, "/subscription/{guid}", "Read a subscription", getSubscription, "", "Subscription", nil},
		{http.MethodPut, "/subscription/{guid}", "Replace a subscription", replaceSubscription, "SubscriptionRequest", "Subscription", nil},
		{http.MethodPost, "/subscription/{guid}/Cancel", "Cancel a subscription", cancelSubscription, "CancelRequest", "Subscription", nil},
		{http.MethodPost, "/subscription/{guid}/Hold", "Put a subscription on hold", holdSubscription, "HoldRequest", "Subscription", nil},
		{http.MethodPost, "/subscription/{guid}/Restart", "Restart a subscription that is on hold", restartSubscription, "", "Subscription", nil},
		{http.MethodPost, "/subscription/{guid}/Archive", "Archive an inactive subscription", archiveSubscription, "", "Subscription", nil},
		{http.MethodGet, "/subscription/{guid}/payments", "List a subscription's payments", listSubscriptionPayments, "", "PaymentPage", paged()},
		{http.MethodGet, "/subscription/{guid}/log", "List the changes to a subscription", listSubscriptionChanges, "", "ChangeLog", []string{"limit"}},
	}
}

func paymentEndpoints() []endpoint {
	return []endpoint{
		{http.MethodGet, "/payments", "List payments", listPayments, "", "PaymentPage", paged()},
		{http.MethodPost, "/payment", "Bill a subscription now", createPayment, "PaymentRequest", "Payment", nil},
		{http.MethodGet, "/payment/{guid}", "Read a payment", getPayment, "", "Payment", nil},
		{http.MethodPost, "/payment/{guid}/Refund", "Refund part or all of a payment", refundPayment, "RefundRequest", "Payment", nil},
		{http.MethodGet, "/payment/{guid}/chargeAttempts", "List the attempts to charge a payment", listChargeAttempts, "", "ChargeAttemptPage", paged()},
		{http.MethodGet, "/payment/{guid}/transactions", "List a payment's charge and refunds", listPaymentTransactions, "", "TransactionPage", paged()},
		{http.MethodGet, "/transactions", "List charges and refunds", listTransactions, "", "TransactionPage", paged("startDate", "endDate")},
		{http.MethodGet, "/transaction/{guid}", "Read a charge or a refund", getTransaction, "", "Transaction", nil},
	}
}

func dataSetEndpoints() []endpoint {
	return []endpoint{
		{http.MethodGet, "/dataSets", "List data sets", listDataSets, "", "DataSetPage", paged("startDate", "endDate")},
		{http.MethodPost, "/dataSet", "Store a data set", createDataSet, "DataSetRequest", "DataSet", nil},
		{http.MethodGet, "/dataSet/{guid}", "Read a data set", getDataSet, "", "DataSet", nil},
	}
}

func paged(filters ...string) []string { return append([]string{"pageNumber", "pageSize"}, filters...) }

func (d *dialect) Routes() []adapters.Route {
	var routes []adapters.Route
	for _, e := range endpoints() {
		routes = append(routes, adapters.Route{
			Method: e.method, Path: e.path, Summary: e.summary, Query: e.query, Status: e.status(),
			RequestSchema: schemaName(e.takes), ReplySchema: schemaName(e.gives),
			Handle: func(c *adapters.Call) (adapters.Reply, error) { return d.serve(&e, c) },
		})
	}
	return routes
}

// status is 201 for a POST that creates, which is one that names no record.
func (e *endpoint) status() int {
	if e.method == http.MethodPost && !strings.Contains(e.path, "{guid}") {
		return http.StatusCreated
	}
	return http.StatusOK
}

// action is the endpoint's name in the change log: PUT, or ChangeAmount.
func (e *endpoint) action() string {
	if e.method == http.MethodPost {
		return path.Base(e.path)
	}
	return e.method
}

func schemaName(definition string) string {
	if definition == "" {
		return ""
	}
	return dialectName + "/" + definition
}
