// Package translate converts subscriptions, customers and payments from one provider's format to
// another's, and says whether the customer will be billed the same.
//
// Each record is joined to its parts, imported to the canonical model with its state, cut loose from
// its past, and exported as the target's requests. Those are then read back as the server would read
// them, and held against the source. A record whose coming charges cannot be told is not equivalent.
//
// Programs may import this package.
package translate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/verdict"
	"github.com/billbox/billbox/adapters/translate/internal/split"
	"github.com/billbox/billbox/adapters/translate/internal/spool"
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
	options  Options
	settings settings
	target   *transfer.Codec
	readers  []*verdict.Reader
	names    split.Names
	output   output
	zones    verdict.Zones
	summary  Summary

	origins  []*origin
	taken    int // records so far
	waiting  spool.Log
	released spool.Place // the records before it in waiting have been translated
	index    spool.Index
	families map[family]bool // that have a record in the index

	// firstPayer is the one whom the settings that name a payer have served, if payerServed.
	firstPayer  string
	payerServed bool
}

// Input is one of several files.
type Input struct {
	Name string // for Result.File
	Open func() (io.ReadCloser, error)
}

// New checks the options. Close the translator to complete its output.
func New(dialects []adapters.Dialect, options Options, out io.Writer) (_ *Translator, err error) {
	codecs := codecsOf(dialects)
	options.From, options.To, options.Format = verdict.Fold(options.From), verdict.Fold(options.To), verdict.Fold(options.Format)
	t := &Translator{families: map[family]bool{}, summary: Summary{From: options.From, To: options.To}}
	t.names.IsColumn = t.isColumn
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
	if options.Sequence && options.To == verdict.Canonical {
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
		t.names.Envelopes = append(t.names.Envelopes, codec.Envelopes...)
		for _, shape := range codec.Shapes {
			if options.From == "" || options.From == codec.Name {
				t.readers = append(t.readers, verdict.NewReader(codec, shape))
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

// Translate writes the translation of one input, and hands each record's result to report, in order.
// A bad record is such a result; an error is a failure to write, or comes from report or ctx.
// A subscription is joined to the parts in this input and in earlier ones.
func (t *Translator) Translate(ctx context.Context, in io.Reader, report func(Result) error) error {
	open := func() (io.ReadCloser, error) { return io.NopCloser(in), nil }
	return t.TranslateAll(ctx, []Input{{Open: open}}, report)
}

// TranslateAll is Translate for several inputs, among which a subscription and its parts may stand in any order.
func (t *Translator) TranslateAll(ctx context.Context, inputs []Input, report func(Result) error) error {
	for _, input := range inputs {
		if err := t.takeIn(ctx, input, report); err != nil {
			return err
		}
	}
	return t.release(ctx, report)
}

// finish translates one record, writes it and reports it.
func (t *Translator) finish(e *entry, report func(Result) error) error {
	result := Result{Record: e.Number, File: t.origins[e.Origin].name, Line: e.Line, Errors: e.Errors}
	if e.Doc != nil {
		steps, err := t.translate(e, &result)
		if errors.As(err, new(scratchError)) {
			return err
		}
		if err != nil {
			result.Errors = fieldErrors(err)
		} else if err := t.write(result, steps); err != nil {
			return err
		}
	}
	t.summary.count(result)
	return report(result)
}

func (t *Translator) write(result Result, steps []transfer.Step) error {
	if len(steps) == 0 {
		return nil
	}
	if err := t.output.write(result, steps); err != nil {
		return fmt.Errorf("write the output: %w", err)
	}
	return nil
}

// Close writes what is left of the output, removes the temporary files, and sums the run up.
func (t *Translator) Close() (Summary, error) {
	scratchErr := cmp.Or(t.waiting.Close(), t.index.Close())
	if err := t.output.close(); err != nil {
		return t.summary, fmt.Errorf("write the output: %w", err)
	}
	return t.summary, scratchFailure(scratchErr)
}
