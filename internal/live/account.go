package live

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/billbox/billbox/canonical"
)

const accountForm = "DIALECT+URL, as in syntch+https://NAME:KEY@host"

// Account is where a provider is, and how to sign in. Printing it never shows its key.
type Account struct {
	Provider Provider
	// URL has no credentials, no query, and no final slash.
	URL      url.URL
	Name     string
	Merchant string
	// Currency is what the account bills in, if the provider's bodies name none.
	Currency canonical.Currency

	key    string
	keyEnv string
}

// ParseAccount reads DIALECT+URL. getenv serves ?key_env=, and is nil where that is not allowed.
// No error repeats the text, since any part of it may be a misplaced key.
func ParseAccount(field, text string, providers []Provider, getenv func(string) string) (Account, error) {
	dialect, rest, _ := strings.Cut(strings.TrimSpace(text), "+")
	i := slices.IndexFunc(providers, func(p Provider) bool { return strings.EqualFold(p.Name, dialect) })
	if i < 0 {
		return Account{}, canonical.Invalid(field, "must be %s, where DIALECT is one of %s", accountForm, namesOf(providers))
	}
	u, err := url.Parse(rest)
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" || u.Fragment != "" || strings.Contains(u.Path, "@") {
		return Account{}, canonical.Invalid(field, "must be %s; write any @, /, ?, # or %% in the key as its %%XX, or use ?key_env=", accountForm)
	}
	a := Account{Provider: providers[i], Currency: providers[i].Currency}
	a.URL = url.URL{Scheme: u.Scheme, Host: strings.ToLower(u.Host)}
	a.URL.Path = strings.TrimSuffix(strings.TrimRight(u.Path, "/"), a.Provider.Root)
	if err := a.readQuery(field, u.RawQuery); err != nil {
		return Account{}, err
	}
	if err := a.readCredentials(field, u.User, getenv); err != nil {
		return Account{}, err
	}
	return a, nil
}

func namesOf(providers []Provider) string {
	names := make([]string, len(providers))
	for i, p := range providers {
		names[i] = p.Name
	}
	return strings.Join(names, ", ")
}

func (a *Account) readQuery(field, raw string) error {
	query, err := url.ParseQuery(raw)
	if err != nil {
		return canonical.Invalid(field, "has a query that cannot be read; it takes merchant, currency and key_env")
	}
	for name := range query {
		value := query.Get(name)
		switch name {
		case "key_env":
			a.keyEnv = value
		case "merchant":
			merchant, isNumber := canonical.ParseNumber(value)
			if !isNumber {
				return canonical.Invalid(field, "must have a whole number as its merchant")
			}
			a.Merchant = merchant.String()
		case "currency":
			if a.Provider.Currency == "" {
				return canonical.Invalid(field, "takes no currency, since %s names one in each record; leave it out", a.Provider.Title)
			}
			a.Currency, err = canonical.ParseCurrency(field, value)
			if err != nil {
				return canonical.Invalid(field, "must have an ISO 4217 code such as USD as its currency")
			}
		default:
			return canonical.Invalid(field, "has an unknown parameter; it takes merchant, currency and key_env")
		}
	}
	return nil
}

func (a *Account) readCredentials(field string, user *url.Userinfo, getenv func(string) string) error {
	key, hasKey := user.Password()
	a.Name = user.Username()
	a.key = key
	switch {
	case a.keyEnv == "" && !hasKey: // a lone word is the key
		a.key = a.Name
		a.Name = ""
	case a.keyEnv == "":
	case getenv == nil:
		return canonical.Invalid(field, "cannot use key_env here, since that would send the server's own secrets; put the key in the URL")
	case key != "":
		return canonical.Invalid(field, "has both a key and key_env; give one")
	default:
		a.key = getenv(a.keyEnv)
	}
	switch {
	case a.key == "" && a.keyEnv != "":
		return canonical.Invalid(field, "has a key_env that names no variable with a value; set it")
	case a.key == "":
		return canonical.Invalid(field, "has no key; write NAME:KEY@ before the host, or add ?key_env=VARIABLE")
	case strings.ContainsFunc(a.Name+a.key, unicode.IsControl):
		return canonical.Invalid(field, "has a line end or another control character in its name or key; remove it")
	case a.Name == "" && a.Provider.NeedsName:
		return canonical.Invalid(field, "has no name, which %s needs; write NAME:KEY@ before the host", a.Provider.Title)
	}
	return nil
}

// Key returns the secret, for a client to sign in with.
func (a Account) Key() string { return a.key }

// IsLocal reports whether the host is one of the usual names for this machine.
func (a Account) IsLocal() bool {
	host := strings.TrimSuffix(a.URL.Hostname(), ".")
	ip := net.ParseIP(host)
	return host == "localhost" || ip.IsUnspecified() || ip.Equal(net.IPv6loopback) || ip.Equal(net.IPv4(127, 0, 0, 1))
}

// Address returns the host, port and path in one spelling. Only a look-up could tell that two other names are one host's.
func (a Account) Address() string {
	host := strings.TrimSuffix(a.URL.Hostname(), ".")
	if a.IsLocal() {
		host = "localhost"
	}
	usualPort := "443"
	if a.URL.Scheme == "http" {
		usualPort = "80"
	}
	return net.JoinHostPort(host, cmp.Or(strings.TrimLeft(a.URL.Port(), "0"), usualPort)) + a.URL.Path
}

// String returns the account without its key.
func (a Account) String() string {
	u := a.URL
	if a.Name != "" {
		u.User = url.User(a.Name)
	}
	query := url.Values{}
	if a.Merchant != "" {
		query.Set("merchant", a.Merchant)
	}
	if a.Currency != a.Provider.Currency {
		query.Set("currency", string(a.Currency))
	}
	u.RawQuery = query.Encode()
	return a.Provider.Name + "+" + u.String()
}

// Format keeps the key out of every verb of package fmt.
func (a Account) Format(f fmt.State, _ rune) { fmt.Fprint(f, a.String()) }
