// Package translate converts subscriptions, customers and payments from one provider's format to
// another's, and says whether the customer will be billed the same.
//
// Each record is imported to the canonical model, cut loose from its past, and exported as the
// target's requests. Those are then read back as the server would read them, and all that the
// result reports comes from holding that against the source.
package translate

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate/internal/split"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// Options are the choices of one run.
type Options struct {
	From string // empty detects each record's format
	To   string
	Set  []string  // each name=value
	Now  time.Time // from which charges are compared; zero is the real time
	// Format is "json" or "xml"; empty is the target's default.
	Format string
	// Sequence writes every request that the target needs, as a fixture, in place of the main body.
	Sequence bool
}

// Translator writes the translations of any number of inputs to one output.
type Translator struct {
	options   Options
	settings  settings
	target    *transfer.Codec
	readers   []*reader
	envelopes []string
	output    output
	zones     map[string]*time.Location
	summary   Summary
}

// New checks the options. Close the translator to complete its output.
func New(dialects []adapters.Dialect, options Options, out io.Writer) (_ *Translator, err error) {
	codecs := codecsOf(dialects)
	options.From, options.To, options.Format = fold(options.From), fold(options.To), fold(options.Format)
	t := &Translator{zones: map[string]*time.Location{}, summary: Summary{From: options.From, To: options.To}}
	if t.target, err = find(codecs, "to", options.To); err != nil {
		return nil, err
	}
	if options.From != "" {
		if _, err := find(codecs, "from", options.From); err != nil {
			return nil, err
		}
	}
	if options.Format = cmp.Or(options.Format, t.target.Formats[0]); !slices.Contains(t.target.Formats, options.Format) {
		return nil, canonical.Invalid("format", "must be %s for %s; got %.40q", strings.Join(t.target.Formats, " or "), options.To, options.Format)
	}
	if options.Sequence && options.To == canonicalName {
		return nil, canonical.Invalid("sequence", "needs a provider as the target: the canonical format has no requests")
	}
	if options.Now.IsZero() {
		options.Now = time.Now()
	}
	if err := billing.CheckTime("now", options.Now); err != nil {
		return nil, err
	}
	if t.settings, err = parseSettings(options.Set, codecs); err != nil {
		return nil, err
	}
	for _, codec := range codecs {
		t.envelopes = append(t.envelopes, codec.Envelopes...)
		for _, shape := range codec.Shapes {
			if options.From == "" || options.From == codec.Name {
				t.readers = append(t.readers, newReader(codec, shape))
			}
		}
	}
	if t.options, t.output = options, (&bodies{out: out}); options.Sequence {
		t.output = &fixture{out: out, dialect: options.To}
	}
	return t, nil
}

func codecsOf(dialects []adapters.Dialect) []*transfer.Codec {
	var codecs []*transfer.Codec
	for _, dialect := range dialects {
		if d, ok := dialect.(transfer.Translatable); ok {
			codecs = append(codecs, new(d.Codec()))
		}
	}
	return append(codecs, canonicalCodec())
}

func find(codecs []*transfer.Codec, option, name string) (*transfer.Codec, error) {
	var names []string
	for _, codec := range codecs {
		if codec.Name == name {
			return codec, nil
		}
		names = append(names, codec.Name)
	}
	return nil, canonical.Invalid(option, "must be one of %s; got %.40q", strings.Join(names, ", "), name)
}

// Translate streams one input to the output, and hands each record's result to report. A bad
// record is such a result; an error is a failure to write, or comes from report or ctx.
func (t *Translator) Translate(ctx context.Context, in io.Reader, report func(Result) error) error {
	for record := range split.Records(in, t.envelopes) {
		if err := ctx.Err(); err != nil {
			return err
		}
		result := Result{Record: t.summary.Records + 1, Line: record.Line}
		if steps, err := t.translate(record, &result); err != nil {
			result.refuse(err)
		} else if err := t.output.write(result, steps); err != nil {
			return fmt.Errorf("write the output: %w", err)
		}
		t.summary.count(result)
		if err := report(result); err != nil {
			return err
		}
	}
	return nil
}

// Close writes what is left of the output, and sums the run up.
func (t *Translator) Close() (Summary, error) {
	if err := t.output.close(); err != nil {
		return t.summary, fmt.Errorf("write the output: %w", err)
	}
	return t.summary, nil
}

// today returns the date in the zone at whose midnight a subscription falls due.
func (t *Translator) today(sub *canonical.Subscription) canonical.Date {
	if sub == nil || sub.Zone == "" {
		return canonical.DateOf(t.options.Now.UTC())
	}
	zone := t.zones[sub.Zone]
	if zone == nil {
		var err error
		if zone, err = time.LoadLocation(sub.Zone); err != nil {
			return t.today(nil) // no provider takes a zone, so a wrong one costs a day at most
		}
		t.zones[sub.Zone] = zone
	}
	return canonical.DateOf(t.options.Now.In(zone))
}
