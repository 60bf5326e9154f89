package addpay

import (
	"encoding/base64"
	"strings"

	"github.com/billbox/billbox/adapters"
)

func (*dialect) Authenticate(c *adapters.Call) error {
	scheme, token, _ := strings.Cut(strings.TrimSpace(c.Request.Header.Get("Authorization")), " ")
	// The document's placeholder is ":token", and some clients keep its colon.
	token = strings.TrimPrefix(strings.TrimSpace(token), ":")
	if !strings.EqualFold(scheme, "Token") && !strings.EqualFold(scheme, "Bearer") {
		return unauthorized(credentialsHint)
	}
	if c.SignIn("", token) {
		return nil
	}
	clientID, secret, isPair := decodePair(token)
	switch {
	case !isPair && strings.Contains(token, ":"):
		return unauthorized("the token is not encoded; " + credentialsHint)
	case !isPair:
		return unauthorized(credentialsHint)
	case clientID != "" && c.SignIn(clientID, secret):
		return nil
	}
	// Neither half is repeated, as the two may have been swapped.
	if sb := c.Sandboxes.ByKey(secret); sb != nil {
		return unauthorized("the client secret is right, but the client id must be the sandbox's name, " + sb.Name)
	}
	return unauthorized("the client secret must be a sandbox's key, and the client id must be that sandbox's name")
}

const credentialsHint = "send the header Authorization: Token KEY, with a sandbox's key or the base64 of NAME:KEY"

func unauthorized(hint string) error { return adapters.Problemf(adapters.Unauthorized, "%s", hint) }

// decodePair reads the base64 of client_id:client_secret, which is what AddPay's clients send.
func decodePair(token string) (clientID, secret string, ok bool) {
	pair, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(token, "="))
	if err != nil {
		return "", "", false
	}
	return strings.Cut(string(pair), ":")
}
