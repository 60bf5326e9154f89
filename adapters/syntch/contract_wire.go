package syntch

import (
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
)

// period is a BillingPeriod or a FailurePeriod.
type period string

const (
	day   period = "DAY"
	week  period = "WEEK"
	month period = "MONTH"
	year  period = "YEAR"
)

// receiptOption says when the customer is sent a receipt.
type receiptOption string

const (
	never      receiptOption = "Never"
	onApproval receiptOption = "OnApproval"
	onDecline  receiptOption = "OnDecline"
	always     receiptOption = "All"
)

// contractRequest is PostContract, PutContract and PatchContract. The keys are bound apart from it,
// but have their place in its XML.
type contractRequest struct {
	ContractKey                canonical.Number   `json:",omitzero" codec:"derived"`
	MerchantKey                canonical.Number   `json:",omitzero"`
	CustomerKey                canonical.Number   `json:",omitzero"`
	Token                      *string            `json:",omitzero"`
	BillAmount                 *codec.Decimal     `json:",omitzero"`
	StartDate                  *string            `json:",omitzero" codec:"date"`
	EndDate                    *string            `json:",omitzero" codec:"date"`
	MerchantContractName       *string            `json:",omitzero"`
	MerchantContractID         *string            `json:"MerchantContractId,omitzero"`
	MaxFailures                wire.Optional[int] `json:",omitzero"`
	BillingInterval            *int               `json:",omitzero"`
	FailureInterval            *int               `json:",omitzero"`
	EmailMerchant              *bool              `json:",omitzero"`
	EmailCustomer              *bool              `json:",omitzero"`
	EmailMerchantFailure       *bool              `json:",omitzero"`
	EmailCustomerFailure       *bool              `json:",omitzero"`
	TaxAmount                  *codec.Decimal     `json:",omitzero"`
	TotalAmount                *codec.Decimal     `json:",omitzero"`
	MaxAmount                  *codec.Decimal     `json:",omitzero"`
	CustomFields               *[]customField     `json:",omitzero"`
	BillingPeriod              *period            `json:",omitzero" enum:"DAY,WEEK,MONTH,YEAR"`
	ActivationStatus           *activation        `json:",omitzero" enum:"Pending,Active,Inactive,Deleted"`
	FailurePeriod              *period            `json:",omitzero" enum:"DAY,WEEK"`
	EmailCustomerReceiptOption *receiptOption     `json:",omitzero" enum:"Never,OnApproval,OnDecline,All"`
}

type customField struct {
	CustomValue string `json:",omitzero"`
	CustomKey   int
}

// contractDetail has its members in the order of the gateway's JSON.
type contractDetail struct {
	ContractKey                canonical.Number
	MerchantKey                canonical.Number
	CustomerKey                canonical.Number
	Token                      string
	BillAmount                 codec.Decimal
	StartDate                  codec.DateTime
	EndDate                    codec.DateTime
	MerchantContractName       string `json:",omitzero"`
	MerchantContractID         string `json:"MerchantContractId,omitzero"`
	BillingInterval            int
	BillingPeriod              period
	ActivationStatus           activation
	MaxFailures                int
	FailureInterval            int
	FailurePeriod              period
	EmailMerchant              bool
	EmailCustomer              bool
	EmailMerchantFailure       bool
	EmailCustomerFailure       bool
	TaxAmount                  codec.Decimal
	TotalAmount                codec.Decimal
	MaxAmount                  codec.Decimal
	CustomFields               []customField
	AmountBillsToDate          codec.Decimal
	EmailCustomerReceiptOption receiptOption
	NextBillDate               codec.DateTime `json:",omitzero"`
	NumberPayments             int
	NumberBillsToDate          int
	NumberFailures             int
}

type contractQuery struct {
	PageSize      int
	PageNumber    int
	SortDirection direction `enum:"Asc,Desc"`
}

func (contractRequest) DataContract() codec.Contract {
	return gateway("Contracts.Requests", "PutContract")
}

func (customField) DataContract() codec.Contract {
	return gateway("Contracts.DTO", "ContractCustomField")
}

func (contractDetail) DataContract() codec.Contract {
	return gateway("Contracts.Responses", "ContractDetail")
}

func (contractQuery) DataContract() codec.Contract {
	return gateway("Contracts.Requests", "GetMerchantContracts")
}
