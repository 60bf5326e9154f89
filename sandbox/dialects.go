package sandbox

import (
	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/addpay"
	"github.com/billbox/billbox/adapters/agreement"
	"github.com/billbox/billbox/adapters/hipay"
	"github.com/billbox/billbox/adapters/syntch"
)

// Dialects returns a new instance of each dialect that a server speaks.
func Dialects() []adapters.Dialect {
	return []adapters.Dialect{
		addpay.New(),
		syntch.New(),
		agreement.New(),
		hipay.New(),
	}
}
