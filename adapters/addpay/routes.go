package addpay

import (
	"net/http"

	"github.com/billbox/billbox/adapters"
)

type handler = func(*adapters.Call) (adapters.Reply, error)

func (d *dialect) Routes() []adapters.Route {
	const get, post, put, patch, del = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete
	withBody := func(method, path, summary string, handle handler, request, reply string) adapters.Route {
		return adapters.Route{Method: method, Path: path, Summary: summary, Handle: handle, RequestSchema: "addpay/" + request, ReplySchema: "addpay/" + reply}
	}
	plain := func(method, path, summary string, handle handler, reply string, query ...string) adapters.Route {
		return adapters.Route{Method: method, Path: path, Summary: summary, Handle: d.withoutFields(handle), ReplySchema: "addpay/" + reply, Query: query}
	}
	return []adapters.Route{
		plain(get, "/v2", "Check the credentials", checkCredentials, "EmptyReply"),

		withBody(post, "/v2/transactions", "Create a transaction", d.createTransaction, "TransactionRequest", "TransactionReply"),
		plain(get, "/v2/transactions", "List transactions", listTransactions, "TransactionList", transactionColumns().parameters()...),
		plain(get, "/v2/transactions/{id}", "Get a transaction", getTransaction, "TransactionReply"),
		withBody(put, "/v2/transactions/{id}", "Update a transaction, lock it to a service or refund it", besideEnvelope(d.updateTransaction), "TransactionUpdate", "TransactionReply"),
		plain(patch, "/v2/transactions/{id}", "Process a transaction through its own service", processTransaction, "TransactionReply"),
		plain(del, "/v2/transactions/{id}", "Delete a transaction", deleteTransaction, "TransactionReply"),
		plain(patch, "/v2/transactions/{id}/services/{key}", "Process a transaction through a service", processTransaction, "TransactionReply"),
		plain(put, "/v2/transactions/{id}/customers/{customer}", "Link a customer to a transaction", linkCustomer, "TransactionReply"),
		plain(del, "/v2/transactions/{id}/customers/{customer}", "Unlink a customer from a transaction", unlinkCustomer, "TransactionReply"),

		withBody(post, "/v2/contracts", "Create a contract", d.createContract, "ContractRequest", "ContractReply"),
		plain(get, "/v2/contracts", "List contracts", listContracts, "ContractList", contractColumns().parameters()...),
		plain(get, "/v2/contracts/{id}", "Get a contract", getContract, "ContractReply"),
		withBody(put, "/v2/contracts/{id}", "Update a contract", besideEnvelope(d.updateContract), "ContractUpdate", "ContractReply"),
		plain(del, "/v2/contracts/{id}", "Delete a contract and cancel its queue", deleteContract, "ContractReply"),
		plain(put, "/v2/contracts/{id}/transactions/{transaction}", "Queue a transaction on a contract's next free action day", linkTransaction, "ContractReply"),
		plain(del, "/v2/contracts/{id}/transactions/{transaction}", "Take a transaction out of a contract's queue", unlinkTransaction, "ContractReply"),

		withBody(post, "/v2/customers", "Create a customer", d.createCustomer, "CustomerRequest", "CustomerReply"),
		plain(get, "/v2/customers", "List customers", listCustomers, "CustomerList", customerColumns().parameters()...),
		plain(get, "/v2/customers/{id}", "Get a customer", getCustomer, "CustomerReply"),
		withBody(put, "/v2/customers/{id}", "Update a customer", besideEnvelope(d.updateCustomer), "CustomerUpdate", "CustomerReply"),
		plain(del, "/v2/customers/{id}", "Delete a customer who has no contract", deleteCustomer, "CustomerReply"),

		plain(get, "/v2/services", "List services", listServices, "ServiceList", serviceColumns().parameters()...),
		plain(get, "/v2/events", "List events", listEvents, "EventList", eventColumns().parameters()...),
		plain(get, "/v2/events/{id}", "Get an event", getEvent, "EventReply"),
		plain(get, "/meta/currencies", "List currencies", listCurrencies, "CurrencyList"),
		plain(get, "/meta/countries", "List countries", listCountries, "CountryList"),

		{Method: get, Path: "/pay/{link}", Summary: "Show the payment page", Handle: showPage, Authenticate: enterByLink, Public: true},
		{Method: post, Path: "/pay/{link}", Summary: "Answer the payment page with the form field outcome", Handle: answerPage, Authenticate: enterByLink, Public: true},
	}
}

func checkCredentials(*adapters.Call) (adapters.Reply, error) {
	return encode(http.StatusOK, bareEnvelope{Meta: success()})
}
