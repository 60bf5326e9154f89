package syntch

import (
	"cmp"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/adapters/syntch/internal/servicestack"
	"github.com/billbox/billbox/canonical"
)

const howToSignIn = "send Authorization: Bearer with the sandbox's key, or with the BearerToken from POST /api/authenticate"

type loginRequest struct {
	UserName string
	Password string
}

type loginReply struct {
	UserID         string `json:"UserId"`
	SessionID      string `json:"SessionId"`
	UserName       string
	DisplayName    string
	ReferrerURL    string `json:"ReferrerUrl,omitzero"`
	BearerToken    string
	RefreshToken   string
	ResponseStatus servicestack.ResponseStatus
}

type refreshRequest struct {
	RefreshToken string
}

type refreshReply struct {
	AccessToken string
}

func (loginRequest) DataContract() codec.Contract   { return servicestack.Own("Authenticate") }
func (loginReply) DataContract() codec.Contract     { return servicestack.Own("AuthenticateResponse") }
func (refreshRequest) DataContract() codec.Contract { return servicestack.Own("GetAccessToken") }
func (refreshReply) DataContract() codec.Contract   { return servicestack.Own("GetAccessTokenResponse") }

func (d *dialect) Authenticate(c *adapters.Call) error {
	if err := signIn(c); err != nil {
		return cmp.Or(d.service.Unreadable(c), err)
	}
	return nil
}

// signIn takes the gateway's JWT and, for convenience, the sandbox's key as a token or a password.
func signIn(c *adapters.Call) error {
	if user, password, ok := c.Request.BasicAuth(); ok {
		return logIn(c, user, password)
	}
	scheme, token, _ := strings.Cut(c.Request.Header.Get("Authorization"), " ")
	switch token = strings.TrimSpace(token); {
	case !strings.EqualFold(scheme, "Bearer") || token == "":
		return adapters.Problemf(adapters.Unauthorized, "there are no credentials; %s", howToSignIn)
	case c.SignIn("", token):
		return nil
	case strings.Count(token, ".") == 2:
		return accessJWT().verify(c, token)
	default:
		return adapters.Problemf(adapters.Unauthorized, "the token is neither a sandbox's key nor a JWT; %s", howToSignIn)
	}
}

func logIn(c *adapters.Call, user, password string) error {
	if user == "" || !c.SignIn(user, password) {
		return &adapters.Problem{Kind: adapters.Unauthorized, Code: "Unauthorized", Message: "Invalid Username or Password"}
	}
	return nil
}

func checkPassword(r *request, in *loginRequest) (nothing, error) {
	// Without a user the framework describes the session that the caller has already.
	if *in == (loginRequest{}) {
		return nothing{}, signIn(r.Call)
	}
	return nothing{}, logIn(r.Call, in.UserName, in.Password)
}

func openSession(r *request, _ *loginRequest) (reply loginReply, err error) {
	user := r.Sandbox.Name
	reply = loginReply{UserID: merchantKey.String(), UserName: user, DisplayName: user}
	if reply.BearerToken, err = accessJWT().issue(r.Call); err != nil {
		return reply, err
	}
	reply.SessionID = canonical.NewID(merchantKey, user, "session", r.At.String())
	reply.RefreshToken, err = refreshJWT().issue(r.Call)
	return reply, err
}

func checkRefreshToken(r *request, in *refreshRequest) (nothing, error) {
	return nothing{}, refreshJWT().verify(r.Call, in.RefreshToken)
}

func renewSession(r *request, _ *refreshRequest) (reply refreshReply, err error) {
	reply.AccessToken, err = accessJWT().issue(r.Call)
	return reply, err
}
