package hipay

import (
	"cmp"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// dateTimeLayout has no zone. The provider's times are UTC here.
const dateTimeLayout = "2006-01-02T15:04:05"

type invoiceRequest struct {
	tastypie.Identity
	paperworkRequest
	Client        tastypie.Related[clientRequest] `json:"client,omitzero"`
	Rows          []tastypie.Related[rowRequest]  `json:"invoicerows,omitzero"`
	Tax           decimal                         `json:"tax,omitzero"`
	InvoiceNum    *string                         `json:"invoice_num,omitzero"`
	Paid          wire.Optional[bool]             `json:"paid,omitzero"`
	InvoiceDate   wire.Optional[string]           `json:"invoice_date,omitzero"`
	PaymentDate   wire.Optional[string]           `json:"payment_date,omitzero"`
	DateGenerated wire.Optional[string]           `json:"date_generated,omitzero"`
	DateSent      wire.Optional[string]           `json:"date_sent,omitzero"`
	Deadline      wire.Optional[string]           `json:"periodic_next_deadline,omitzero"`
	Period        *string                         `json:"period,omitzero"`
	RefContract   *string                         `json:"ref_contract,omitzero"`
	Comment       *string                         `json:"comment,omitzero"`
	ExtraTop      *string                         `json:"extra_top,omitzero"`
	ExtraBottom   *string                         `json:"extra_bottom,omitzero"`
	PaymentType   *string                         `json:"payment_type,omitzero"`
	SubInvoice    *string                         `json:"sub_invoice,omitzero"`
	Account       *int                            `json:"account,omitzero"`
	Sent          wire.Optional[flag]             `json:"sent,omitzero"`
	ServiceType   wire.Optional[int]              `json:"service_type,omitzero"`
	DownPayment   wire.Optional[decimal]          `json:"down_payment,omitzero"`
	ExchangeRate  decimal                         `json:"exchange_rate,omitzero"`
}

type invoiceReply struct {
	Account       int                `json:"account"`
	Client        *string            `json:"client"`
	Comment       string             `json:"comment"`
	DateCreated   *string            `json:"date_created"`
	DateGenerated *string            `json:"date_generated"`
	DateSent      *string            `json:"date_sent"`
	Delivery      string             `json:"delivery"`
	DownPayment   *string            `json:"down_payment"`
	ExchangeRate  string             `json:"exchange_rate"`
	ExtraBottom   string             `json:"extra_bottom"`
	ExtraTop      string             `json:"extra_top"`
	InvoiceDate   *string            `json:"invoice_date"`
	InvoiceNum    string             `json:"invoice_num"`
	Rows          []rowReply         `json:"invoicerows"`
	Paid          *bool              `json:"paid"`
	PaymentDate   *string            `json:"payment_date"`
	PaymentMethod string             `json:"payment_method"`
	PaymentType   string             `json:"payment_type"`
	Period        string             `json:"period"`
	Deadline      *string            `json:"periodic_next_deadline"`
	RefContract   string             `json:"ref_contract"`
	ResourceURI   string             `json:"resource_uri"`
	Sent          nullable[flag]     `json:"sent"`
	ServiceType   nullable[int]      `json:"service_type"`
	SubInvoice    string             `json:"sub_invoice"`
	Tax           string             `json:"tax"`
	Transactions  []transactionReply `json:"transactions"`
	TypeDoc       string             `json:"type_doc"`
}

// invoicePart is the dialect's part of an invoice: bookkeeping, kept as it is shown. None of it
// changes what is charged, or when.
type invoicePart struct {
	paperwork
	Period        string         `json:"period"`
	Account       int            `json:"account"`
	DownPayment   string         `json:"down_payment"`
	ExchangeRate  string         `json:"exchange_rate"`
	Deadline      string         `json:"periodic_next_deadline,omitzero"`
	DateGenerated string         `json:"date_generated,omitzero"`
	DateSent      string         `json:"date_sent,omitzero"`
	RefContract   string         `json:"ref_contract,omitzero"`
	Comment       string         `json:"comment,omitzero"`
	ExtraTop      string         `json:"extra_top,omitzero"`
	ExtraBottom   string         `json:"extra_bottom,omitzero"`
	PaymentType   string         `json:"payment_type,omitzero"`
	SubInvoice    string         `json:"sub_invoice,omitzero"`
	Sent          nullable[flag] `json:"sent,omitzero"`
	ServiceType   nullable[int]  `json:"service_type,omitzero"`
	NullPaid      bool           `json:"null_paid,omitzero"` // shown as null until the invoice is paid
}

func defaultInvoicePart() invoicePart {
	return invoicePart{paperwork: defaultPaperwork(invoiceBill), Period: string(monthly), Account: 30, DownPayment: "0.0000", ExchangeRate: "1.00"}
}

// apply merges all but the client into an invoice. rows are its sheet, with any rows that were
// moved to it.
func (in invoiceRequest) apply(invoice *canonical.Invoice, rows sheet, f *adapters.Findings) error {
	if err := cmp.Or(rows.setTax(in.Tax, f), rows.mergeRows(invoiceBill, in.Rows, f),
		assignTime(&invoice.IssuedAt, "invoice_date", in.InvoiceDate, f),
		assignTime(&invoice.PaidAt, "payment_date", in.PaymentDate, f)); err != nil {
		return err
	}
	invoice.Price, _ = rows.revise(invoice.Price, sheetOf(invoice.Price))
	mapping.Take(&invoice.Reference, in.InvoiceNum)
	if in.Paid.Present {
		invoice.Paid = in.Paid.Value
	}
	return editPart(&invoice.Ext, defaultInvoicePart(), func(part *invoicePart) error { return in.applyPart(part, f) })
}

func (in invoiceRequest) applyPart(part *invoicePart, f *adapters.Findings) error {
	in.paperworkRequest.apply(invoiceBill, &part.paperwork, f)
	choice{"period", in.Period, &part.Period, []string{string(monthly), string(quarterly), string(yearly)}}.apply(f)
	mapping.Take(&part.RefContract, in.RefContract)
	mapping.Take(&part.Comment, in.Comment)
	mapping.Take(&part.ExtraTop, in.ExtraTop)
	mapping.Take(&part.ExtraBottom, in.ExtraBottom)
	mapping.Take(&part.PaymentType, in.PaymentType)
	mapping.Take(&part.SubInvoice, in.SubInvoice)
	mapping.Take(&part.Account, in.Account)
	assignNullable(&part.Sent, in.Sent)
	assignNullable(&part.ServiceType, in.ServiceType)
	if in.Paid.Present {
		part.NullPaid = in.Paid.Null
	}
	if in.DownPayment.Null {
		part.DownPayment = ""
	}
	return cmp.Or(
		spellTime(&part.DateGenerated, "date_generated", in.DateGenerated, f),
		spellTime(&part.DateSent, "date_sent", in.DateSent, f),
		spellDate(&part.Deadline, deadlineField, in.Deadline, f),
		spellDecimal(&part.DownPayment, "down_payment", in.DownPayment.Value, column{whole: 15, places: 4}, f),
		spellDecimal(&part.ExchangeRate, "exchange_rate", in.ExchangeRate, column{whole: 15, places: 2}, f))
}

func assignTime(stored *time.Time, field string, sent wire.Optional[string], f *adapters.Findings) error {
	if sent.Value == "" {
		if sent.Present {
			*stored = time.Time{}
		}
		return nil
	}
	t, err := wire.ParseTime(field, sent.Value, time.UTC, f)
	if *stored = t.UTC(); err != nil {
		return err
	}
	return billing.CheckTime(field, *stored)
}

func spellTime(stored *string, field string, sent wire.Optional[string], f *adapters.Findings) error {
	var t time.Time
	err := assignTime(&t, field, sent, f)
	if sent.Present {
		*stored = formatTime(t)
	}
	return err
}

// spellDate keeps the date as it was written, whatever zone comes with it.
func spellDate(stored *string, field string, sent wire.Optional[string], f *adapters.Findings) error {
	if sent.Value == "" {
		if sent.Present {
			*stored = ""
		}
		return nil
	}
	date, err := parseDate(field, sent.Value, f)
	if err != nil {
		return err
	}
	*stored = date.String()
	return billing.CheckTime(field, date.Time())
}

func spellDecimal(stored *string, field string, sent decimal, c column, f *adapters.Findings) error {
	if sent == "" {
		return nil
	}
	value, err := c.read(field, sent, canonical.Amount{}, f)
	*stored = c.format(value)
	return err
}

func formatTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format(dateTimeLayout)
}

// showInvoice leaves the transactions to the caller.
func showInvoice(invoice *canonical.Invoice) (invoiceReply, error) {
	part, err := partOf(invoice.Ext, defaultInvoicePart())
	if err != nil {
		return invoiceReply{}, err
	}
	shown := sheetOf(invoice.Price)
	rows, err := showRows(invoiceBill, invoice.Number, shown)
	stamp := func(t time.Time) *string { return orNull(formatTime(t)) }
	var paid *bool
	if invoice.Paid || !part.NullPaid {
		paid = new(invoice.Paid)
	}
	return invoiceReply{
		ResourceURI: invoiceBill.uri(invoice.Number), Client: clientURI(invoice.Customer), InvoiceNum: invoice.Reference,
		Rows: rows, Tax: rateColumn().format(shown.tax), Paid: paid,
		DateCreated: stamp(invoice.CreatedAt), InvoiceDate: stamp(invoice.IssuedAt), PaymentDate: stamp(invoice.PaidAt),
		DateGenerated: orNull(part.DateGenerated), DateSent: orNull(part.DateSent), Deadline: orNull(part.Deadline), Period: part.Period,
		Delivery: part.Delivery, PaymentMethod: part.PaymentMethod, TypeDoc: part.TypeDoc, PaymentType: part.PaymentType,
		Account: part.Account, DownPayment: orNull(part.DownPayment), ExchangeRate: part.ExchangeRate,
		Sent: part.Sent, ServiceType: part.ServiceType,
		RefContract: part.RefContract, Comment: part.Comment, ExtraTop: part.ExtraTop, ExtraBottom: part.ExtraBottom, SubInvoice: part.SubInvoice,
	}, err
}
