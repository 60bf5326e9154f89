package syntch

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

var (
	expiryText    = lazyregexp.New(`^(0[1-9]|1[0-2])([/-]?)(20)?(\d\d)$`)
	routingNumber = lazyregexp.New(`^\d{9}$`)
)

// methodExt is what only this dialect knows of a card or a check.
type methodExt struct {
	Street      string `json:"street,omitzero"`
	PostalCode  string `json:"postal_code,omitzero"`
	Routing     string `json:"routing,omitzero"` // names a bank, not an account
	AccountType string `json:"account_type,omitzero"`
	CheckType   string `json:"check_type,omitzero"`
	// OneOff marks what a sale spelled out. It is kept for the reports, and is no token.
	OneOff bool `json:"one_off,omitzero"`
	// UsableUntil is set on a one-off that is a QuickPayments token, until it is used.
	UsableUntil time.Time `json:"usable_until,omitzero"`
}

const (
	mask               = "XXXXXXXXXXXX"
	defaultAccountType = "Checking"
	defaultCheckType   = "Personal"
)

func isToken(m *canonical.PaymentMethod) bool {
	ext, _ := extOf[methodExt](&m.Meta) // showing the token reports a part that cannot be read
	return !ext.OneOff
}

func masked(m *canonical.PaymentMethod) string { return mask + m.Last4 }

func expiry(m *canonical.PaymentMethod) string {
	if m.ExpiryMonth == 0 {
		return ""
	}
	return fmt.Sprintf("%02d%02d", m.ExpiryMonth, m.ExpiryYear%100)
}

func showCard(m *canonical.PaymentMethod) (cardDetail, error) {
	ext, err := extOf[methodExt](&m.Meta)
	return cardDetail{
		MerchantKey: merchantKey, CustomerKey: m.Customer, Token: m.Token, CardNumber: masked(m), ExpirationDate: expiry(m),
		CardType: m.Brand, NameOnCard: m.Holder, StreetAddress: ext.Street, PostalCode: ext.PostalCode,
	}, err
}

func showCheck(m *canonical.PaymentMethod) (checkDetail, error) {
	ext, err := extOf[methodExt](&m.Meta)
	return checkDetail{
		MerchantKey: merchantKey, CustomerKey: m.Customer, Token: m.Token, AccountNumber: masked(m), RoutingNumber: ext.Routing,
		NameOnCheck: m.Holder, AccountType: cmp.Or(ext.AccountType, defaultAccountType), CheckType: cmp.Or(ext.CheckType, defaultCheckType),
	}, err
}

func showPnRefToken(m *canonical.PaymentMethod) (pnRefToken, error) {
	if m.Type == canonical.Bank {
		check, err := showCheck(m)
		return pnRefToken{CheckToken: &check}, err
	}
	card, err := showCard(m)
	return pnRefToken{CardToken: &card}, err
}

// copyMethod returns a new record of the same card or account, which has no token yet.
func copyMethod(from *canonical.PaymentMethod, customer canonical.Number) (*canonical.PaymentMethod, error) {
	m := &canonical.PaymentMethod{
		Customer: customer, Type: from.Type, Holder: from.Holder, ExpiryMonth: from.ExpiryMonth, ExpiryYear: from.ExpiryYear,
	}
	m.CopyNumber(from)
	ext, err := extOf[methodExt](&from.Meta)
	ext.OneOff = false
	ext.UsableUntil = time.Time{}
	return m, cmp.Or(err, keepExt(&m.Meta, methodExt{}, ext))
}

// editCard changes m, which has no token if it is new, as a request asks.
func editCard(m *canonical.PaymentMethod, in *cardRequest, mode editMode, f *adapters.Findings) (tokenFormat, error) {
	ext, err := extOf[methodExt](&m.Meta)
	if err != nil {
		return "", err
	}
	v, before := review{Findings: f}, ext
	mapping.Take(&m.Customer, in.CustomerKey)
	v.number("CardNumber", m, in.CardNumber)
	if changes(m, in.ExpirationDate, expiry(m)) {
		v.expiry("ExpirationDate", m, *in.ExpirationDate)
	}
	storeTexts([]textPair{{&in.NameOnCard, &m.Holder}, {&in.StreetAddress, &ext.Street}, {&in.PostalCode, &ext.PostalCode}}, mode)
	return in.TokenFormat, cmp.Or(v.err(), keepExt(&m.Meta, before, ext))
}

// editCheck is editCard for a bank account.
func editCheck(m *canonical.PaymentMethod, in *checkRequest, mode editMode, f *adapters.Findings) (tokenFormat, error) {
	ext, err := extOf[methodExt](&m.Meta)
	if err != nil {
		return "", err
	}
	ext.AccountType, ext.CheckType = cmp.Or(ext.AccountType, defaultAccountType), cmp.Or(ext.CheckType, defaultCheckType)
	v, before := review{Findings: f}, ext
	mapping.Take(&m.Customer, in.CustomerKey)
	v.number("AccountNumber", m, in.AccountNumber)
	if changes(m, in.RoutingNumber, ext.Routing) {
		v.routing("RoutingNumber", &ext, *in.RoutingNumber)
	}
	if changes(m, in.NameOnCheck, m.Holder) {
		m.Holder = *in.NameOnCheck
		v.require("NameOnCheck", m.Holder)
	}
	if mode == replacing {
		ext.AccountType, ext.CheckType = defaultAccountType, defaultCheckType
	}
	mapping.Take(&ext.AccountType, in.AccountType)
	mapping.Take(&ext.CheckType, in.CheckType)
	return in.TokenFormat, cmp.Or(v.err(), keepExt(&m.Meta, before, ext))
}

// changes reports whether a value was sent that is not merely the one that m shows.
func changes(m *canonical.PaymentMethod, sent *string, shown string) bool {
	return sent != nil && (m.Token == "" || *sent != shown)
}

func (v *review) number(field string, m *canonical.PaymentMethod, sent *string) {
	if changes(m, sent, masked(m)) {
		v.note(m.SetNumber(field, *sent))
	}
}

func (v *review) routing(field string, ext *methodExt, sent string) {
	if ext.Routing = sent; !routingNumber.MatchString(sent) {
		v.refuse(field, "pattern", "must be 9 digits, sent as text so that a leading zero stays")
	}
}

func (v *review) expiry(field string, m *canonical.PaymentMethod, sent string) {
	sent = strings.TrimSpace(sent)
	parts := expiryText.FindStringSubmatch(sent)
	if parts == nil {
		v.refuse(field, "pattern", "must be a month and a year as MMYY text, such as \"0130\"")
		return
	}
	m.ExpiryMonth, _ = strconv.Atoi(parts[1])
	m.ExpiryYear, _ = strconv.Atoi("20" + parts[4])
	if sent != expiry(m) {
		v.note(v.Tolerate(adapters.WarnDateSpelling, field, "the provider may refuse the %s %q; write it as MMYY: %s", field, sent, expiry(m)))
	}
}

// newToken returns the same token for the same sandbox and serial number.
func newToken(format tokenFormat, m *canonical.PaymentMethod, sandbox string, serial int) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "token\x00%s\x00%d", sandbox, serial))
	switch format {
	case integerToken:
		return strconv.Itoa(100_000 + serial)
	case cardToken: // no card network's numbers start with 99
		return fmt.Sprintf("99%010d%s", binary.BigEndian.Uint64(sum[:])%1e10, m.Last4)
	default:
		return fmt.Sprintf("%x", sum[:18])
	}
}

// formatOfToken undoes newToken. A token that another dialect made counts as a Uid.
func formatOfToken(token string) tokenFormat {
	const cardLength = 16
	switch {
	case strings.Trim(token, "0123456789") != "" || len(token) > cardLength:
		return uidToken
	case len(token) == cardLength:
		return cardToken
	default:
		return integerToken
	}
}
