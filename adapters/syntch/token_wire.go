package syntch

import (
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
)

// tokenFormat is what a new token looks like.
type tokenFormat string

const (
	uidToken     tokenFormat = "Uid"
	integerToken tokenFormat = "Integer"
	cardToken    tokenFormat = "CardFormat"
)

type cardRequest struct {
	CustomerKey    *canonical.Number `json:",omitzero"`
	CardNumber     *string           `json:",omitzero"`
	ExpirationDate *string           `json:",omitzero"`
	NameOnCard     *string           `json:",omitzero"`
	StreetAddress  *string           `json:",omitzero"`
	PostalCode     *string           `json:",omitzero"`
	TokenFormat    tokenFormat       `json:",omitzero" enum:",Uid,Integer,CardFormat"`
}

type cardDetail struct {
	MerchantKey    canonical.Number
	CustomerKey    canonical.Number `json:",omitzero"`
	CardNumber     string
	ExpirationDate string
	CardType       string `json:",omitzero"`
	NameOnCard     string `json:",omitzero"`
	StreetAddress  string `json:",omitzero"`
	PostalCode     string `json:",omitzero"`
	Token          string
}

type checkRequest struct {
	CustomerKey   *canonical.Number `json:",omitzero"`
	AccountNumber *string           `json:",omitzero"`
	RoutingNumber *string           `json:",omitzero"`
	NameOnCheck   *string           `json:",omitzero"`
	AccountType   *string           `json:",omitzero" enum:",Checking,Savings"`
	CheckType     *string           `json:",omitzero" enum:",Personal,Business"`
	TokenFormat   tokenFormat       `json:",omitzero" enum:",Uid,Integer,CardFormat"`
}

type checkDetail struct {
	MerchantKey   canonical.Number
	CustomerKey   canonical.Number `json:",omitzero"`
	AccountNumber string
	RoutingNumber string
	NameOnCheck   string
	AccountType   string
	CheckType     string
	Token         string
}

type allTokens struct {
	CardTokens  []cardDetail
	CheckTokens []checkDetail
}

type pnRefRequest struct {
	PnRef       canonical.Number `nil:"never"`
	CustomerKey canonical.Number `json:",omitzero"`
	TokenFormat tokenFormat      `json:",omitzero" enum:",Uid,Integer,CardFormat"`
}

// pnRefToken has one of the two.
type pnRefToken struct {
	CardToken  *cardDetail  `json:",omitzero"`
	CheckToken *checkDetail `json:",omitzero"`
}

type tokenQuery struct {
	CustomerKey   canonical.Number
	BeginningDate *string `codec:"date"`
	EndingDate    *string `codec:"date"`
	SortField     string
	PageSize      int
	PageNumber    int
	SortDirection direction `enum:"Asc,Desc"`
}

// customerTokenQuery is GetAllTokens, whose customer is in the path.
type customerTokenQuery struct {
	BeginningDate *string `codec:"date"`
	EndingDate    *string `codec:"date"`
	SortField     string
	PageSize      int
	PageNumber    int
	SortDirection direction `enum:"Asc,Desc"`
}

func (customerTokenQuery) DataContract() codec.Contract {
	return gateway("Tokens.Requests", "GetAllTokens")
}

func (cardRequest) DataContract() codec.Contract { return gateway("Tokens.Requests", "PostCardToken") }
func (checkRequest) DataContract() codec.Contract {
	return gateway("Tokens.Requests", "PostCheckToken")
}
func (tokenQuery) DataContract() codec.Contract { return gateway("Tokens.Requests", "GetCardTokens") }
func (cardDetail) DataContract() codec.Contract {
	return gateway("Tokens.Responses", "CardTokenDetail")
}
func (checkDetail) DataContract() codec.Contract {
	return gateway("Tokens.Responses", "CheckTokenDetail")
}
func (allTokens) DataContract() codec.Contract { return gateway("Tokens.Responses", "TokenDetails") }
func (pnRefToken) DataContract() codec.Contract {
	return gateway("Tokens.Responses", "PnRefTokenDetail")
}
func (pnRefRequest) DataContract() codec.Contract {
	return gateway("Tokens.Requests", "PostPnRefToken")
}
