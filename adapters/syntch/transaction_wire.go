package syntch

import (
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
)

type transactionType string

const (
	sale   transactionType = "Sale"
	void   transactionType = "Void"
	refund transactionType = "Refund"
)

// The values of Result.
const (
	resultApproved = 0
	resultDeclined = 12
)

// transactionRequest has two places for a token and for a PnRef, as clients use both.
type transactionRequest struct {
	TransactionType     transactionType
	Token               string           `json:",omitzero"`
	CardData            cardData         `json:",omitzero"`
	CheckData           checkData        `json:",omitzero"`
	CustomerKey         canonical.Number `json:",omitzero"`
	InvoiceData         invoiceData      `json:",omitzero"`
	PnRef               canonical.Number `json:",omitzero"`
	OriginalTransaction original         `json:",omitzero"`
}

// cardData is a card's token, or else the card. It has no room for the CVV, which is never read.
type cardData struct {
	Token          string `json:",omitzero"`
	CardNumber     string `json:",omitzero"`
	ExpirationDate string `json:",omitzero"`
	NameOnCard     string `json:",omitzero"`
	StreetAddress  string `json:",omitzero"`
	PostalCode     string `json:",omitzero"`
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
	TotalAmount   *codec.Decimal `json:",omitzero"`
}

type original struct {
	PnRef canonical.Number
}

type transactionResult struct {
	PnRef           canonical.Number
	TransactionType transactionType
	Result          int
	ResultText      string
	AuthCode        string `json:",omitzero"`
	TotalAmount     codec.Decimal
}

// transactionDetail is a line of a report.
type transactionDetail struct {
	PnRef           canonical.Number
	MerchantKey     canonical.Number
	CustomerKey     canonical.Number `json:",omitzero"`
	ContractKey     canonical.Number `json:",omitzero"`
	TransactionType transactionType
	TransactionDate codec.DateTime
	Status          string
	Result          int
	ResultText      string
	AuthCode        string `json:",omitzero"`
	Attempts        int
	TotalAmount     codec.Decimal
	RefundedAmount  codec.Decimal
	InvoiceNumber   string `json:",omitzero"`
	PaymentType     string
	AccountNumber   string `json:",omitzero"`
	Token           string `json:",omitzero"`
}

type transactionQuery struct {
	BeginDate     *string `codec:"date"`
	EndDate       *string `codec:"date"`
	CustomerKey   canonical.Number
	ContractKey   canonical.Number
	PageSize      int
	PageNumber    int
	SortDirection direction `enum:"Asc,Desc"`
}

func (transactionRequest) DataContract() codec.Contract {
	return gateway("Transactions.Requests", "CreateTransactionRequest")
}

func (transactionResult) DataContract() codec.Contract {
	return gateway("Transactions.Responses", "TransactionResponse")
}

func (transactionQuery) DataContract() codec.Contract {
	return gateway("Reports.Requests", "GetTransactions")
}

func (transactionDetail) DataContract() codec.Contract {
	return gateway("Reports.Responses", "TransactionDetail")
}

func (cardData) DataContract() codec.Contract    { return gateway("Transactions.DTO", "CardData") }
func (checkData) DataContract() codec.Contract   { return gateway("Transactions.DTO", "CheckData") }
func (invoiceData) DataContract() codec.Contract { return gateway("Transactions.DTO", "InvoiceData") }
func (original) DataContract() codec.Contract    { return gateway("Transactions.DTO", "Original") }
