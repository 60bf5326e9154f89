package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/adapters/translate"
	"github.com/billbox/billbox/sandbox"
)

type translateFlags struct {
	translate.Options
	now, report string
	allowLoss   bool
}

func newTranslateCommand() *cobra.Command {
	var f translateFlags
	cmd := &cobra.Command{
		Use:   "translate --to FORMAT [FILE…]",
		Short: "Convert records between the providers' formats, and compare their charges",
		Long: `Convert subscriptions, customers and payments among addpay, syntch, agreement, hipay and canonical.
The input is requests, replies, list pages, arrays or JSON Lines, Syntch's CSV or HiPay's YAML, from
files or standard input. Give a subscription's customer, payment method and agreement too, in any order:
their state decides whether it is billed.

The target's request bodies go to standard output. Standard error lists each field that was dropped,
approximated or assumed, and says whether the next 24 charges are the same on both sides. A record
whose charges cannot be told is not equivalent. Play a --sequence once: a second play bills twice.

--set supplies what the source lacks:
  start, amount      a subscription's start date, and what it charges
  currency           what the target account bills in; source_currency is the source account's
  name, email        a customer's
  date_order         dmy or mdy, for a CSV file whose dates could be either
  addpay             customer, count (of transactions to queue), reference, description
  syntch             token, customer, merchant, street
  agreement          contact, payment_method
  hipay              client, hipay_totals (hipay or arithmetic), hipay_period (stated or proven)

Exit codes: 0 equivalent; 1 not equivalent; 2 wrong usage, or a record that was not translated.`,
		Example: `  billbox translate --to agreement contract.xml
  billbox translate --to syntch --set token=tok-demo --set currency=EUR subscriptions.json
  billbox translate --to addpay --sequence contract.xml > move.yaml`,
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.To, "to", "", "the `FORMAT` to write (required)")
	flags.StringVar(&f.From, "from", "", "the `FORMAT` to read (default: detected for each record)")
	flags.StringArrayVar(&f.Set, "set", nil, "a fact that the source lacks, as `NAME=VALUE`; repeat it for more")
	flags.StringVar(&f.now, "now", "", "the `TIME` (a date or RFC 3339) from which charges are compared (default: now)")
	flags.StringVar(&f.Format, "format", "", "xml or json, for Syntch (default: xml)")
	flags.BoolVar(&f.Sequence, "sequence", false, "write all the requests that the target needs, as a fixture for billbox conform")
	flags.BoolVar(&f.allowLoss, "allow-loss", false, "exit 0 even if the charges differ")
	flags.StringVar(&f.report, "report", "", "also write the report as JSON to `FILE`")
	return cmd
}

func (f *translateFlags) run(cmd *cobra.Command, files []string) (err error) {
	if f.now != "" {
		if f.Now, err = sandbox.ParseTime("--now", f.now); err != nil {
			return err
		}
	}
	out := bufio.NewWriter(cmd.OutOrStdout())
	translator, err := translate.New(sandbox.Dialects(), f.Options, out)
	if err != nil {
		return fmt.Errorf("--%w", err) // it starts with the option's name
	}
	if len(files) == 0 {
		if isTerminal(cmd.InOrStdin()) {
			return errors.New("name a file, or pipe the records in; see billbox translate --help")
		}
		files = []string{"-"}
	}
	if err := f.checkFiles(files); err != nil {
		return err
	}
	var report translate.Report
	defer func() { _ = report.Close() }() // at worst a temporary file stays
	talk := newTranslateTalk(cmd.ErrOrStderr())
	err = translator.TranslateAll(cmd.Context(), inputsOf(cmd, files), func(r translate.Result) error {
		talk.tell(r)
		if f.report == "" {
			return nil
		}
		return report.Add(r.File, r)
	})
	summary, closeErr := translator.Close()
	talk.clearProgress()
	if err := cmp.Or(err, closeErr, out.Flush(), talk.out.Flush()); err != nil {
		return err
	}
	if err := cmp.Or(talk.conclude(summary), f.writeReport(&report, summary)); err != nil {
		return err
	}
	switch {
	case summary.Failed > 0:
		return fmt.Errorf("%d of %d records could not be translated; the first is %s", summary.Failed, summary.Records, talk.firstError)
	case summary.Different > 0 && !f.allowLoss:
		return errFailed
	}
	return nil
}

// checkFiles finds a wrong name before anything is written.
func (f *translateFlags) checkFiles(files []string) error {
	report, _ := os.Stat(f.report) // nil unless it exists
	for _, file := range files {
		if file == "-" {
			continue
		}
		switch info, err := os.Stat(file); {
		case err != nil:
			return fmt.Errorf("cannot read %s: %w", file, errors.Unwrap(err))
		case info.IsDir():
			return fmt.Errorf("%s is a folder; name the files in it", file)
		case report != nil && os.SameFile(info, report):
			return fmt.Errorf("--report would overwrite the input %s; name another file", file)
		}
	}
	return nil
}

func inputsOf(cmd *cobra.Command, files []string) []translate.Input {
	inputs := make([]translate.Input, len(files))
	for i, name := range files {
		inputs[i] = translate.Input{Name: name, Open: func() (io.ReadCloser, error) {
			if name == "-" {
				return io.NopCloser(cmd.InOrStdin()), nil
			}
			return os.Open(name)
		}}
	}
	return inputs
}

func (f *translateFlags) writeReport(report *translate.Report, summary translate.Summary) error {
	if f.report == "" {
		return nil
	}
	file, err := os.Create(f.report)
	if err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	return cmp.Or(report.Write(file, summary, nil), file.Close())
}
