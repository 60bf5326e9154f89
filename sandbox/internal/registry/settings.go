package registry

import (
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/weburl"
)

// CheckSettings refuses settings that no sandbox may have.
func (r *Registry) CheckSettings(settings store.Settings) error {
	if settings.WebhookURL != "" && !weburl.Valid(settings.WebhookURL) {
		return canonical.Invalid("webhook_url", "must start with http:// or https:// and name a host")
	}
	for _, option := range r.Options() {
		if value, set := settings.Options[option.Name]; set && !slices.Contains(option.Values, value) {
			return canonical.Invalid(option.Name, "must be one of %q; got %.40q", option.Values, value)
		}
	}
	return nil
}

// Options returns the settings that are each a choice among a few words.
func (r *Registry) Options() (all []adapters.Option) {
	for _, d := range r.config.Dialects {
		all = append(all, d.Info().Options...)
	}
	return append(all, adapters.BillingOptions()...)
}

// RefuseOnGateway returns the error for something that only an ordinary sandbox allows.
func RefuseOnGateway(sb *store.Sandbox, done, reason string) error {
	if sb.Upstream == "" {
		return nil
	}
	return canonical.Conflict("%s is a gateway, which cannot be %s: %s", sb.Name, done, reason)
}
