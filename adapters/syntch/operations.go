package syntch

import (
	"slices"

	ss "github.com/billbox/billbox/adapters/syntch/internal/servicestack"
)

const (
	merchantPath = "/merchants/{merchantKey}"
	customerPath = merchantPath + "/customers/{customerKey}"
)

func operations() []ss.Operation {
	return slices.Concat(loginOperations(), contractOperations(), customerOperations(),
		cardTokens().operations(), checkTokens().operations(), tokenOperations(), transactionOperations(),
		settlementOperations(), quickOperations(), fieldOperations())
}

// operation takes schemas by their names in syntch.json.
func operation(typeName, route, summary, requestSchema, replySchema string, handler ss.Handler) ss.Operation {
	op := ss.Operation{Name: typeName, Route: route, Summary: summary, Handler: handler}
	if requestSchema != "" {
		op.Request = name + "/" + requestSchema
	}
	if replySchema != "" {
		op.Reply = name + "/" + replySchema
	}
	return op
}

func loginOperations() []ss.Operation {
	post := operation("Authenticate", "POST /authenticate", "Log in with the sandbox's name and key", "Authenticate", "AuthenticateResponse", ss.Handle(openSession))
	post.SignIn = ss.Handle(checkPassword)
	get := post
	get.Route = "GET /authenticate"
	refresh := operation("GetAccessToken", "POST /access-token", "Exchange a refresh token for a new JWT", "GetAccessToken", "GetAccessTokenResponse", ss.Handle(renewSession))
	refresh.SignIn = ss.Handle(checkRefreshToken)
	return []ss.Operation{post, get, refresh}
}

func contractOperations() []ss.Operation {
	const all, one = customerPath + "/contracts", customerPath + "/contracts/{contractKey}"
	return []ss.Operation{
		operation("PostContract", "POST "+all, "Create a contract", "ContractRequest", "ContractDetail", ss.Handle(createContract)),
		operation("PutContract", "PUT "+one, "Replace a contract", "ContractRequest", "ContractDetail", ss.Handle(replaceContract)),
		operation("PatchContract", "PATCH "+one, "Change some fields of a contract", "ContractPatch", "ContractDetail", ss.Handle(patchContract)),
		operation("GetContracts", "GET "+one, "Read up to 10 contracts, by keys with commas between", "", "ContractList", ss.Handle(readContracts)),
		operation("DeleteContracts", "DELETE "+one, "Mark up to 10 contracts Deleted", "", "", ss.Handle(deleteContracts)),
		operation("GetCustomerContracts", "GET "+all, "List a customer's contracts", "", "ContractList", ss.Handle(listCustomerContracts)),
		operation("GetMerchantContracts", "GET "+merchantPath+"/contracts", "List the merchant's contracts", "ContractQuery", "ContractList", ss.Handle(listMerchantContracts)),
	}
}

func customerOperations() []ss.Operation {
	const one = "/customers/{customerKey}"
	return []ss.Operation{
		operation("PostCustomer", "POST /customers", "Create a customer", "CustomerRequest", "Customer", ss.Handle(createCustomer)),
		operation("GetCustomers", "GET /customers", "List customers", "CustomerQuery", "CustomerList", ss.Handle(listCustomers)),
		operation("GetCustomer", "GET "+one, "Read a customer", "", "Customer", ss.Handle(readCustomer)),
		operation("PutCustomer", "PUT "+one, "Replace a customer", "CustomerRequest", "Customer", ss.Handle(replaceCustomer)),
		operation("PatchCustomer", "PATCH "+one, "Change some fields of a customer", "CustomerPatch", "Customer", ss.Handle(patchCustomer)),
		operation("DeleteCustomers", "DELETE "+one, "Mark up to 10 customers Deleted", "", "", ss.Handle(deleteCustomers)),
	}
}

func (k tokenKind[In, Out]) operations() []ss.Operation {
	all := merchantPath + "/tokens/" + k.noun + "s"
	one, t := all+"/{token}", k.typeName
	return []ss.Operation{
		operation("Post"+t, "POST "+all, "Store a "+k.noun, t+"Request", t, ss.Handle(k.create)),
		operation("Get"+t+"s", "GET "+all, "List "+k.noun+" tokens", "TokenQuery", t+"List", ss.Handle(k.list)),
		operation("Get"+t, "GET "+one, "Read a "+k.noun+" token", "", t, ss.Handle(k.read)),
		operation("Put"+t, "PUT "+one, "Replace the "+k.noun+" behind a token", t+"Request", t, ss.Handle(k.replace)),
		operation("Patch"+t, "PATCH "+one, "Change some fields of a "+k.noun+" token", t+"Patch", t, ss.Handle(k.patch)),
		operation("Delete"+t+"s", "DELETE "+one, "Delete up to 10 "+k.noun+" tokens", "", "", ss.Handle(k.remove)),
	}
}

func tokenOperations() []ss.Operation {
	return []ss.Operation{
		operation("GetAllTokens", "GET "+customerPath+"/tokens", "List a customer's card and check tokens", "AllTokensQuery", "AllTokens", ss.Handle(listAllTokens)),
		operation("PostPnRefToken", "POST "+merchantPath+"/tokens", "Store the card or check of a past transaction", "PnRefTokenRequest", "PnRefToken", ss.Handle(tokenise)),
	}
}

func transactionOperations() []ss.Operation {
	const report = "/reports/transactions"
	return []ss.Operation{
		operation("CreateTransactionRequest", "POST /transactions", "Make a sale, void or refund", "TransactionRequest", "TransactionResult", ss.Handle(transact)),
		operation("CardTransactionRequest", "POST /v2/transactions/bcp", "Make a card sale, void or refund", "TransactionRequest", "TransactionResult", ss.Handle(transactByCard)),
		operation("CheckTransactionRequest", "POST /v2/transactions/ecp", "Make a check sale, void or refund", "TransactionRequest", "TransactionResult", ss.Handle(transactByCheck)),
		operation("GetTransaction", "GET "+report+"/{pnRef}", "Read up to 10 transactions, by PnRefs with commas between", "", "TransactionList", ss.Handle(readTransactions)),
		operation("GetTransactions", "GET "+report, "List transactions from a date on", "TransactionQuery", "TransactionList", ss.Handle(listTransactions)),
		operation("GetTransactions", "POST "+report, "List transactions from a date on", "TransactionQuery", "TransactionList", ss.Handle(listTransactions)),
	}
}

func settlementOperations() []ss.Operation {
	const all = "GET /reports/settlements"
	return []ss.Operation{
		operation("GetSettlementBatches", all, "List the settled days with their sums",
			"BatchQuery", "MerchantBatchesList", ss.Handle(listBatches)),
		operation("GetClosedBatches", all+"/closed", "List the settled days",
			"BatchQuery", "ClosedBatchList", ss.Handle(listClosedBatches)),
		operation("GetSettlementDetail", all+"/{batchId}", "List a settled day's transactions",
			"BatchDetailQuery", "BatchDetail", ss.Handle(readBatch)),
	}
}

func quickOperations() []ss.Operation {
	const keys = "/quickpayments" + merchantPath + "/keys"
	issue := operation("PostQuickPaymentsTokenRequest", "POST /quickpayments/qp-tokens", "Exchange a card or check for a token of one use",
		"QuickTokenRequest", "QuickToken", ss.Handle(issueQuickToken))
	issue.SignIn = ss.Handle(signInToIssue)
	keep := operation("PostTokenRequest", "POST /quickpayments/tokens", "Exchange a token of one use for a lasting one",
		"KeepTokenRequest", "KeptToken", ss.Handle(keepQuickToken))
	keep.SignIn = ss.Handle(signInToKeep)
	return []ss.Operation{
		operation("PostQuickPaymentsKeyRequest", "POST "+keys, "Make the public key, unless there is one", "", "QuickKey", ss.Handle(createQuickKey)),
		operation("GetQuickPaymentsKeyRequest", "GET "+keys, "Read the public key", "", "QuickKey", ss.Handle(readQuickKey)),
		operation("DeleteQuickPaymentsKeyRequest", "DELETE "+keys, "Delete the public key", "", "", ss.Handle(deleteQuickKey)),
		issue, keep,
	}
}

func fieldOperations() []ss.Operation {
	const all = "/customfields"
	return []ss.Operation{
		operation("PostCustomField", "POST "+all, "Define a custom field", "CustomFieldRequest", "CustomField", ss.Handle(defineField)),
		operation("GetAllCustomFields", "GET "+all, "List the custom fields", "", "CustomFieldList", ss.Handle(listFields)),
		operation("GetCustomFields", "GET "+all+"/{key}", "Read up to 10 custom fields, by keys with commas between", "", "CustomFieldList", ss.Handle(readFields)),
	}
}
