package syntch

import (
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
)

// transactionDetail is a line of a report.
type transactionDetail struct {
	PnRef                    canonical.Number
	MerchantKey              canonical.Number
	CustomerKey              canonical.Number `json:",omitzero"`
	ContractKey              canonical.Number `json:",omitzero"`
	TransactionType          transactionType
	TransactionDate          codec.DateTime // a second name for TransactionTimestamp
	Status                   string
	Result                   int
	ResultText               string
	AuthCode                 string `json:",omitzero"`
	Attempts                 int
	TotalAmount              codec.Decimal
	RefundedAmount           codec.Decimal
	InvoiceNumber            string `json:",omitzero"`
	PaymentType              string
	AccountNumber            string `json:",omitzero"`
	Token                    string `json:",omitzero"`
	TransactionTimestamp     codec.DateTime
	OriginalTransactionPnRef canonical.Number `json:",omitzero"`
	VoidFlag                 flag
	SettleFlag               flag
	SettlementTimestamp      codec.DateTime     `json:",omitzero"`
	BatchID                  string             `json:"BatchId,omitzero"`
	HostCode                 string             `json:",omitzero"`
	ProcessorError           string             `json:",omitzero"`
	CustomerID               string             `json:"CustomerId,omitzero"`
	RegisterNumber           string             `json:",omitzero"`
	OrderNumber              string             `json:",omitzero"`
	TaxAmount                *codec.Decimal     `json:",omitzero"`
	SECCode                  string             `json:",omitzero"`
	Tags                     []string           `json:",omitzero"`
	CustomFields             []transactionField `json:",omitzero"`
	CardDetail               *cardLine          `json:",omitzero"`
}

// flag is a truth, which the gateway's reports declare as a string.
type flag string

const (
	no  flag = "0"
	yes flag = "1"
)

// cardLine is where the gateway's own report has a card's amount and result.
type cardLine struct {
	Token        string `json:",omitzero"`
	MaskedPAN    string `json:",omitzero"`
	TotalAmount  codec.Decimal
	ResultCode   string
	ResultText   string
	ApprovalCode string `json:",omitzero"`
}

type transactionQuery struct {
	BeginDate       *string
	EndDate         *string
	MerchantKey     canonical.Number
	CustomerKey     canonical.Number
	ContractKey     canonical.Number
	TransactionType []transactionType
	InvoiceNumber   string
	SettlementFlag  string
	ResultCode      []string
	Register        string
	ApprovalCode    string
	PageSize        int
	PageNumber      int
	SortDirection   direction `enum:"Asc,Desc"`
}

func (transactionQuery) DataContract() codec.Contract {
	return gateway("Reports.Requests", "GetTransactions")
}

func (transactionDetail) DataContract() codec.Contract {
	return gateway("Reports.Responses", "TransactionDetail")
}

func (cardLine) DataContract() codec.Contract { return gateway("Reports.Responses", "CardDetail") }
