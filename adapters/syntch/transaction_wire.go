package syntch

import (
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
)

type transactionType string

// A report has these types. Each route has words of its own for the first three: see meaning.
const (
	sale       transactionType = "Sale"
	void       transactionType = "Void"
	refund     transactionType = "Return"
	chargeback transactionType = "Chargeback"
)

// meaning returns the report's word for a request's.
func (t transactionType) meaning() transactionType {
	switch t {
	case "Debit":
		return sale
	case "Reversal":
		return void
	case "Refund", "Credit":
		return refund
	default:
		return t
	}
}

// transactionRequest serves v1 and both routes of v2, so some values have two places.
type transactionRequest struct {
	TransactionType     transactionType    `codec:"derived"`
	Token               string             `json:",omitzero" codec:"derived"`
	CardData            cardData           `json:",omitzero" codec:"derived"`
	CheckData           checkData          `json:",omitzero" codec:"derived"`
	SECCode             string             `json:",omitzero" codec:"derived"`
	MerchantKey         canonical.Number   `json:",omitzero"`
	CustomerKey         canonical.Number   `json:",omitzero"`
	CustomerID          string             `json:",omitzero"`
	Register            string             `json:",omitzero"`
	Tags                []string           `json:",omitzero"`
	CustomFields        []transactionField `json:",omitzero"`
	InvoiceData         invoiceData        `json:",omitzero"`
	PnRef               canonical.Number   `json:",omitzero"`
	OriginalTransaction original           `json:",omitzero"`
	IdempotencyKey      string             `json:",omitzero"`
}

// cardData is a card's token, or else the card. It has no room for the CVV, which is never read.
type cardData struct {
	Token          string `json:",omitzero"`
	CardNumber     string `json:",omitzero"`
	ExpirationDate string `json:",omitzero"`
	NameOnCard     string `json:",omitzero"`
	Street         string `json:",omitzero"`
	ZipCode        string `json:",omitzero"`
	StreetAddress  string `json:",omitzero"` // as a token calls Street
	PostalCode     string `json:",omitzero"` // as a token calls ZipCode
}

// checkData is cardData for a bank account.
type checkData struct {
	Token         string `json:",omitzero"`
	AccountNumber string `json:",omitzero"`
	RoutingNumber string `json:",omitzero"`
	NameOnCheck   string `json:",omitzero"`
	AccountType   string `json:",omitzero" enum:",Checking,Savings"`
	CheckType     string `json:",omitzero" enum:",Personal,Business"`
}

type invoiceData struct {
	InvoiceNumber string         `json:",omitzero"`
	OrderNumber   string         `json:",omitzero"`
	CustomerID    string         `json:"CustomerId,omitzero"`
	TotalAmount   *codec.Decimal `json:",omitzero"`
	TaxAmount     *codec.Decimal `json:",omitzero"`
}

type transactionField struct {
	Name  string `json:",omitzero"`
	Value string `json:",omitzero"`
}

// original names a sale: v1 calls its number PnRef, and v2 TransactionId.
type original struct {
	PnRef         canonical.Number `json:",omitzero"`
	TransactionID canonical.Number `json:"TransactionId,omitzero"`
}

type transactionResult struct {
	PnRef                    canonical.Number
	TransactionID            canonical.Number `json:"TransactionId"`
	OriginalTransactionPnRef canonical.Number `json:",omitzero"`
	TransactionType          transactionType
	Result                   int
	ResultText               string
	AuthCode                 string `json:",omitzero"`
	HostCode                 string `json:",omitzero"`
	ProcessorError           string `json:",omitzero"`
	TotalAmount              codec.Decimal
	CardDetails              *cardResult `json:",omitzero"`
}

type cardResult struct {
	AuthorizedAmount  codec.Decimal
	AuthorizationCode string `json:",omitzero"`
	CardData          cardData
}

func (transactionRequest) DataContract() codec.Contract {
	return gateway("Transactions.Requests", "CreateTransactionRequest")
}

func (transactionResult) DataContract() codec.Contract {
	return gateway("Transactions.Responses", "TransactionResponse")
}

func (transactionField) DataContract() codec.Contract {
	return gateway("Transactions.DTO", "CustomField")
}

func (cardResult) DataContract() codec.Contract  { return gateway("Transactions.DTO", "CardDetails") }
func (cardData) DataContract() codec.Contract    { return gateway("Transactions.DTO", "CardData") }
func (checkData) DataContract() codec.Contract   { return gateway("Transactions.DTO", "CheckData") }
func (invoiceData) DataContract() codec.Contract { return gateway("Transactions.DTO", "InvoiceData") }
func (original) DataContract() codec.Contract    { return gateway("Transactions.DTO", "Original") }
