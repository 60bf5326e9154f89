package syntch

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/adapters/syntch/internal/servicestack"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// QuickPayments lets a payer's browser exchange a card for a token that can be used once. The
// browser has only a public key, which is good for nothing else.

const (
	// quickKeySeries holds one note while the merchant has a key.
	quickKeySeries = "syntch.quick_key"
	quickTokenLife = 15 * time.Minute
)

type quickKeyReply struct {
	QuickPaymentsKey string `json:",omitzero"`
}

type quickTokenRequest struct {
	QuickPaymentsKey string
	CardData         cardData  `json:",omitzero"`
	CheckData        checkData `json:",omitzero"`
}

type quickTokenReply struct {
	QuickPaymentsToken string
}

type keepTokenRequest struct {
	QuickPaymentsKey   string
	QuickPaymentsToken string
	TokenFormat        tokenFormat `json:",omitzero" enum:",Uid,Integer,CardFormat"`
}

type keepTokenReply struct {
	Token string
}

func (quickKeyReply) DataContract() codec.Contract   { return quickType("QuickPaymentsKeyResponse") }
func (quickTokenReply) DataContract() codec.Contract { return quickType("QuickPaymentsTokenResponse") }
func (keepTokenReply) DataContract() codec.Contract  { return quickType("TokenResponse") }

func (quickTokenRequest) DataContract() codec.Contract {
	return gateway("QuickPayments.Requests", "PostQuickPaymentsTokenRequest")
}

func (keepTokenRequest) DataContract() codec.Contract {
	return gateway("QuickPayments.Requests", "PostTokenRequest")
}

func quickType(typeName string) codec.Contract { return gateway("QuickPayments.Responses", typeName) }

// quickKey returns the merchant's key, or nothing if it has none. The key names its sandbox, and
// does not give that one's own key away.
func quickKey(tx *billing.Tx) (string, error) {
	note, err := tx.Notes(quickKeySeries).First("")
	if note == nil {
		return "", err
	}
	sb := tx.Sandbox()
	sum := sha256.Sum256(fmt.Appendf(nil, "quick\x00%s\x00%s\x00%d", sb.Name, sb.Key, note.Number))
	return fmt.Sprintf("%x-%s", sum[:12], sb.Name), nil
}

func readQuickKey(r *request, _ *nothing) (reply quickKeyReply, err error) {
	if err := checkMerchant(r); err != nil {
		return reply, err
	}
	err = r.View(func(tx *billing.Tx) (err error) {
		reply.QuickPaymentsKey, err = quickKey(tx)
		return err
	})
	return reply, err
}

func createQuickKey(r *request, _ *nothing) (reply quickKeyReply, err error) {
	if err := checkMerchant(r); err != nil {
		return reply, err
	}
	err = r.Update(func(tx *billing.Tx) (err error) {
		if tx.Notes(quickKeySeries).Count("") == 0 {
			if err := tx.SaveNote(&canonical.Note{Series: quickKeySeries}); err != nil {
				return err
			}
		}
		reply.QuickPaymentsKey, err = quickKey(tx)
		return err
	})
	return reply, err
}

func deleteQuickKey(r *request, _ *nothing) (nothing, error) {
	if err := checkMerchant(r); err != nil {
		return nothing{}, err
	}
	return nothing{}, r.Update(func(tx *billing.Tx) error {
		note, err := tx.Notes(quickKeySeries).First("")
		if note == nil {
			return err
		}
		return tx.DeleteNote(note)
	})
}

// enterByQuickKey enters the sandbox whose merchant has a key.
func enterByQuickKey(r *request, key string) (nothing, error) {
	refusal := &adapters.Problem{
		Kind: adapters.Unauthorized, Code: "Unauthorized",
		Message: "QuickPaymentsKey is no merchant's key; POST /api/quickpayments/merchants/1/keys gives it",
	}
	_, sandbox, _ := strings.Cut(key, "-")
	r.Claimed = r.Sandboxes.ByName(sandbox)
	if r.Claimed == nil {
		return nothing{}, refusal
	}
	return nothing{}, r.Engine.View(r.Claimed, func(tx *billing.Tx) error {
		own, err := quickKey(tx)
		if err != nil {
			return err
		}
		if subtle.ConstantTimeCompare([]byte(own), []byte(key)) == 0 {
			return refusal
		}
		r.Enter(r.Claimed)
		return nil
	})
}

func signInToIssue(r *request, in *quickTokenRequest) (nothing, error) {
	return enterByQuickKey(r, in.QuickPaymentsKey)
}

func signInToKeep(r *request, in *keepTokenRequest) (nothing, error) {
	return enterByQuickKey(r, in.QuickPaymentsKey)
}

func issueQuickToken(r *request, in *quickTokenRequest) (reply quickTokenReply, err error) {
	m, err := oneOffMethod(in.CardData, in.CheckData, cmp.Or(in.CardData.Token, in.CheckData.Token), &r.Findings)
	if m == nil || err != nil {
		return reply, cmp.Or(err, error(adapters.Refusal(adapters.Invalid, servicestack.Empty("CardData.CardNumber"))))
	}
	if err := warnOfOtherDetails(in.CardData, in.CheckData, m, &r.Findings); err != nil {
		return reply, err
	}
	err = r.Update(func(tx *billing.Tx) error {
		if err := setUsableUntil(m, tx.Now().Add(quickTokenLife)); err != nil {
			return err
		}
		return issueToken(tx, m, uidToken)
	})
	return quickTokenReply{QuickPaymentsToken: m.Token}, err
}

func keepQuickToken(r *request, in *keepTokenRequest) (reply keepTokenReply, err error) {
	err = r.Update(func(tx *billing.Tx) error {
		quick, err := tx.PaymentMethods().First(store.WithToken(in.QuickPaymentsToken))
		if quick == nil || isToken(quick) {
			const message = "is no QuickPayments token; POST /api/quickpayments/qp-tokens makes one"
			return cmp.Or(err, canonical.Invalid("QuickPaymentsToken", message))
		}
		if err := spendQuickToken(tx, "QuickPaymentsToken", quick); err != nil {
			return err
		}
		m, err := copyMethod(quick, 0)
		if err != nil {
			return err
		}
		err = issueToken(tx, m, in.TokenFormat)
		reply.Token = m.Token
		return err
	})
	return reply, err
}

// spendToken is usableToken for a sale, which may also use up a QuickPayments token.
func spendToken(tx *billing.Tx, token string, customer canonical.Number) (*canonical.PaymentMethod, error) {
	m, err := tx.PaymentMethods().First(store.WithToken(token))
	if m != nil && !isToken(m) {
		return m, spendQuickToken(tx, "Token", m)
	}
	if err != nil {
		return nil, err
	}
	return usableToken(tx, token, customer)
}

func spendQuickToken(tx *billing.Tx, field string, m *canonical.PaymentMethod) error {
	ext, err := extOf[methodExt](&m.Meta)
	if err != nil {
		return err
	}
	if !tx.Now().Before(ext.UsableUntil) {
		const message = "was good for one use within %.0f minutes; make another, or keep one by POST /api/quickpayments/tokens"
		return canonical.Invalid(field, message, quickTokenLife.Minutes())
	}
	if err := setUsableUntil(m, time.Time{}); err != nil {
		return err
	}
	return tx.SavePaymentMethod(m)
}

func setUsableUntil(m *canonical.PaymentMethod, until time.Time) error {
	ext, err := extOf[methodExt](&m.Meta)
	if err != nil {
		return err
	}
	ext.UsableUntil = until
	return m.Ext.Set(name, ext)
}
