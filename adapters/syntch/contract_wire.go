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
	ContractKey                canonical.Number   `json:",omitzero" codec:"derived" nil:"never"`
	MerchantKey                canonical.Number   `json:",omitzero" nil:"never"`
	CustomerKey                canonical.Number   `json:",omitzero" nil:"never"`
	Token                      *string            `json:",omitzero"`
	BillAmount                 *codec.Decimal     `json:",omitzero" nil:"patch"`
	StartDate                  *string            `json:",omitzero" codec:"date" nil:"patch"`
	EndDate                    *string            `json:",omitzero" codec:"date" nil:"patch"`
	MerchantContractName       *string            `json:",omitzero"`
	MerchantContractID         *string            `json:"MerchantContractId,omitzero"`
	MaxFailures                wire.Optional[int] `json:",omitzero" nil:"patch"`
	BillingInterval            *int               `json:",omitzero" nil:"patch"`
	FailureInterval            *int               `json:",omitzero" nil:"patch"`
	EmailMerchant              *bool              `json:",omitzero" nil:"patch"`
	EmailCustomer              *bool              `json:",omitzero" nil:"patch"`
	EmailMerchantFailure       *bool              `json:",omitzero" nil:"patch"`
	EmailCustomerFailure       *bool              `json:",omitzero" nil:"patch"`
	TaxAmount                  *codec.Decimal     `json:",omitzero" nil:"patch"`
	TotalAmount                *codec.Decimal     `json:",omitzero" nil:"patch"`
	MaxAmount                  *codec.Decimal     `json:",omitzero" nil:"patch"`
	CustomFields               *[]customField     `json:",omitzero"`
	BillingPeriod              *period            `json:",omitzero" enum:"DAY,WEEK,MONTH,YEAR" nil:"patch"`
	ActivationStatus           *activation        `json:",omitzero" enum:"Pending,Active,Inactive,Deleted" nil:"patch"`
	FailurePeriod              *period            `json:",omitzero" enum:"DAY,WEEK" nil:"patch"`
	EmailCustomerReceiptOption *receiptOption     `json:",omitzero" enum:"Never,OnApproval,OnDecline,All" nil:"patch"`
}

type customField struct {
	CustomValue string `json:",omitzero"`
	CustomKey   int    `nil:"never"`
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
	contract := gateway("Contracts.Requests", "PutContract")
	contract.Subclassed = true
	return contract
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
