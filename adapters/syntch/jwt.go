package syntch

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// jwtKind is a use for a JWT. Each has its own signature, so neither passes for the other.
type jwtKind struct {
	field string
	days  int
}

func accessJWT() jwtKind  { return jwtKind{field: "BearerToken", days: 14} }
func refreshJWT() jwtKind { return jwtKind{field: "RefreshToken", days: 365} }

type claims struct {
	jwt.RegisteredClaims
	User     string           `json:"preferred_username"`
	Roles    []string         `json:"roles"`
	Merchant canonical.Number `json:"vk"` // clients read their merchant key from this claim
}

// secret binds a token to one sandbox and its present key, and survives a restart.
func (k jwtKind) secret(sb *store.Sandbox) []byte {
	sum := sha256.Sum256([]byte(k.field + "\x00" + sb.Name + "\x00" + sb.Key))
	return sum[:]
}

func (k jwtKind) issue(c *adapters.Call) (string, error) {
	now, err := sandboxTime(c)
	if err != nil {
		return "", err
	}
	return jwt.NewWithClaims(jwt.SigningMethodHS256, claims{
		RegisteredClaims: jwt.RegisteredClaims{
			Issuer: "billbox", Subject: merchantKey.String(),
			IssuedAt: jwt.NewNumericDate(now), ExpiresAt: jwt.NewNumericDate(now.AddDate(0, 0, k.days)),
		},
		User: c.Sandbox.Name, Roles: []string{"Merchant"}, Merchant: merchantKey,
	}).SignedString(k.secret(c.Sandbox))
}

// verify enters the sandbox that signed a token, unless the token has expired by that one's clock.
func (k jwtKind) verify(c *adapters.Call, token string) error {
	var claimed claims
	_, err := jwt.ParseWithClaims(token, &claimed, func(*jwt.Token) (any, error) {
		if c.Claimed = c.Sandboxes.ByName(claimed.User); c.Claimed == nil {
			return nil, errors.New("no such sandbox")
		}
		return k.secret(c.Claimed), nil
	}, jwt.WithValidMethods([]string{jwt.SigningMethodHS256.Name}), jwt.WithoutClaimsValidation())
	if err != nil || claimed.ExpiresAt == nil {
		return tokenException("Token is invalid: it is not a %s of any sandbox, or that sandbox's key has changed. Log in again at POST /api/authenticate", k.field)
	}
	c.Enter(c.Claimed)
	now, err := sandboxTime(c)
	if err == nil && !now.Before(claimed.ExpiresAt.Time) {
		c.Sandbox = nil
		return tokenException("Token has expired: it lasts %d days on the sandbox's clock, which ended at %s, and that clock shows %s. "+
			"Log in again after moving the clock, or send the sandbox's key as the Bearer token, which never expires",
			k.days, claimed.ExpiresAt.UTC().Format(time.RFC3339), now.Format(time.RFC3339))
	}
	return err
}

func tokenException(format string, args ...any) error {
	return &adapters.Problem{Kind: adapters.Unauthorized, Code: "TokenException", Message: fmt.Sprintf(format, args...)}
}

func sandboxTime(c *adapters.Call) (now time.Time, err error) {
	err = c.View(func(tx *billing.Tx) error {
		now = tx.Now()
		return nil
	})
	return now, err
}
