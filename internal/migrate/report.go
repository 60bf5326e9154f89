package migrate

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/billbox/billbox/internal/spreadsheet"
)

// Row is a record as the map and the JSON report show it.
type Row struct {
	SourceSubscription string `json:"source_subscription"`
	SourceCustomer     string `json:"source_customer"`
	SourceMethod       string `json:"source_method"`
	SourceReference    string `json:"source_reference"`
	TargetSubscription string `json:"target_subscription"`
	TargetCustomer     string `json:"target_customer"`
	TargetMethod       string `json:"target_method"`
	State              State  `json:"state"`
	Reason             string `json:"reason"`
	WayOut             string `json:"way_out"`
	LastSourceCharge   string `json:"last_source_charge"`
	FirstTargetCharge  string `json:"first_target_charge"`
	Amount             string `json:"amount"`
	Currency           string `json:"currency"`
	PayerLink          string `json:"payer_link"`
	ApproveOn          string `json:"approve_on"`
	RunsOut            string `json:"runs_out"`
	Fingerprint        string `json:"fingerprint"`
	Warnings           string `json:"warnings"`
}

func (m *Migration) rowOf(r *Record) Row {
	row := Row{
		SourceSubscription: r.Source.ID, SourceCustomer: r.Source.Customer, SourceMethod: r.SourceMethod, SourceReference: r.Reference,
		State: r.State, Reason: strings.TrimSpace(strings.Join(slices.Concat([]string{r.Reason, r.Detail}, r.Alerts), " ")),
		WayOut:           r.WayOut,
		LastSourceCharge: r.LastSourceCharge.String(), RunsOut: r.RunsOut(m.To.Provider).String(),
		Fingerprint: r.Fingerprint, Warnings: strings.Join(r.Warnings, "; "),
	}
	if first := r.FirstTargetCharge; first.Due != 0 {
		row.FirstTargetCharge = first.Due.String()
		row.Amount = first.Amount.String()
		row.Currency = string(first.Currency)
	}
	if r.State == NeedsPayer {
		row.ApproveOn = r.ApproveOn.String()
	}
	p := r.Passage
	if p == nil {
		return row
	}
	row.TargetSubscription = p.Target.ID
	row.TargetCustomer = p.Order.Customer
	if m.To.Provider.HasTokens {
		row.TargetMethod = p.Order.Method
	}
	isOpen := !m.To.Provider.StartsAtApproval || r.ApproveOn == p.Order.First().Due-1
	if r.State == NeedsPayer && isOpen {
		row.PayerLink = p.Invitation.Link
	}
	return row
}

// WriteMap writes a CSV with a row for each record.
func (m *Migration) WriteMap(w io.Writer) error {
	out := csv.NewWriter(w)
	var columns []string
	for field := range reflect.TypeFor[Row]().Fields() {
		columns = append(columns, field.Tag.Get("json"))
	}
	_ = out.Write(columns) // the writer keeps its first error
	for r, err := range m.Records() {
		if err != nil {
			return err
		}
		row := reflect.ValueOf(m.rowOf(r))
		for i := range columns {
			columns[i] = spreadsheet.Text(row.Field(i).String())
		}
		_ = out.Write(columns)
	}
	out.Flush()
	return out.Error()
}

// Report is what a run has to say, apart from its rows.
type Report struct {
	Command string `json:"command"`
	Summary
	Checked   *Checked   `json:"checked,omitzero"`
	Rehearsed *Rehearsed `json:"rehearsed,omitzero"`
	Findings  []Finding  `json:"findings,omitzero"`
}

// WriteJSON writes a report with a row for each record, one at a time.
func (m *Migration) WriteJSON(w io.Writer, report Report) error {
	head, err := json.Marshal(report)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w) // it keeps its first error
	fmt.Fprintf(out, `%s,"records":[`, bytes.TrimSuffix(head, []byte("}")))
	separator := "\n"
	for r, err := range m.Records() {
		if err != nil {
			return err
		}
		row, err := json.Marshal(m.rowOf(r))
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s%s", separator, row)
		separator = ",\n"
	}
	fmt.Fprint(out, "\n]}\n")
	return out.Flush()
}
