package drill

// adviceFor says how an integration survives a fault with the provider that it struck.
func adviceFor(f fault) []string {
	switch f.kind {
	case unavailable:
		const rule = "Repeat only the request that failed, and do not go on as if it had worked."
		return append([]string{rule}, lookUp(f.action.dialect)...)
	case doubled, reordered:
		return []string{"A webhook may come late, twice, and out of order.", recognise(f.action.dialect)}
	default:
		const rule = "A request with no reply may have been carried out, so look before you retry."
		return append([]string{rule}, lookUp(f.action.dialect)...)
	}
}

// lookUp says how to learn whether a write was carried out.
func lookUp(dialect string) []string {
	switch dialect {
	case "addpay":
		return []string{
			"Send a reference of your own, and find it with GET /v2/transactions?reference=REF or GET /v2/contracts?reference=REF.",
			"Before you process or refund again, read the transaction.",
		}
	case "syntch":
		return []string{
			"Send an InvoiceNumber, and find it with GET /api/reports/transactions?BeginDate=DAY&EndDate=DAY&InvoiceNumber=REF.",
			"For a contract, send a MerchantContractId, and find it among the customer's contracts.",
		}
	case "agreement":
		return []string{
			"Send an externalId of your own, and find it in GET /agreement/GUID/subscriptions.",
			"Before you charge or refund again, read GET /agreement/GUID/payments and their amountRefunded.",
		}
	case "hipay":
		return []string{
			"Send a ref_contrat or an invoice_num, and find it in GET /api/v1/subscription/ or /api/v1/invoice/, which take no filter.",
			"Rows in a PUT are added, so read the bill's rows before you send them again.",
		}
	default:
		return []string{"Send a reference of your own, and find it in the provider's lists."}
	}
}

// recognise says how to tell a webhook that has been acted on.
func recognise(dialect string) string {
	switch dialect {
	case "addpay":
		return "Read GET /v2/transactions/ID, and act once for each id and status that you read there."
	case "agreement":
		return "Read the entity that entityGuid names, and act once for each webhookEventGuid."
	case "hipay":
		return "Read the subscription's or invoice's transactions, and act once for each transid and operation."
	default:
		return "Read the record that it names, and act once for each state."
	}
}
