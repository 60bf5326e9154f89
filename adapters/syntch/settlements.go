package syntch

import (
	"cmp"
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// A batch is a day's approved sales and refunds, once midnight has settled them. A day with none
// has no batch.

type batchQuery struct {
	BeginDate     *string
	EndDate       *string
	MerchantKey   canonical.Number
	SortField     string
	PageSize      int
	PageNumber    int
	SortDirection direction `enum:"Asc,Desc"`
}

type batchDetailQuery struct {
	PageSize      int
	PageNumber    int
	SortDirection direction `enum:"Asc,Desc"`
}

type merchantBatches struct {
	MerchantName string
	Batches      []batch
	Pagination   pagination
}

type batch struct {
	BatchID          string `json:"BatchId"`
	BatchDate        codec.DateTime
	TransactionCount int
	SaleAmount       codec.Decimal
	ReturnAmount     codec.Decimal
	TotalAmount      codec.Decimal
}

type closedBatch struct {
	BatchID             string `json:"BatchId"`
	SettlementTimestamp codec.DateTime
	TransactionCount    int
	TotalAmount         codec.Decimal
}

type batchDetail struct {
	Transactions []transactionDetail
	Pagination   pagination
}

type pagination struct {
	CurrentPageNumber int
	PageSize          int
	TotalRecordCount  int
}

func (batchQuery) DataContract() codec.Contract {
	return gateway("Reports.Requests", "GetSettlementBatches")
}

func (batchDetailQuery) DataContract() codec.Contract {
	return gateway("Reports.Requests", "GetSettlementDetail")
}

func (merchantBatches) DataContract() codec.Contract { return reportType("SettlementBatches") }
func (batch) DataContract() codec.Contract           { return reportType("SettlementBatch") }
func (closedBatch) DataContract() codec.Contract     { return reportType("ClosedBatch") }
func (batchDetail) DataContract() codec.Contract     { return reportType("SettlementDetail") }
func (pagination) DataContract() codec.Contract      { return reportType("PaginationStats") }

func reportType(typeName string) codec.Contract { return gateway("Reports.Responses", typeName) }

// listBatches answers a list of merchants, as it would to a reseller.
func listBatches(r *request, in *batchQuery) ([]merchantBatches, error) {
	batches, err := findBatches(r, in)
	if err != nil {
		return nil, err
	}
	page, stats := paginate(batches, in.PageSize, in.PageNumber, in.SortDirection)
	return []merchantBatches{{MerchantName: r.Sandbox.Name, Batches: page, Pagination: stats}}, nil
}

func listClosedBatches(r *request, in *batchQuery) ([]closedBatch, error) {
	batches, err := findBatches(r, in)
	if err != nil {
		return nil, err
	}
	page, _ := paginate(batches, in.PageSize, in.PageNumber, in.SortDirection)
	return showAll(page, func(b batch) (closedBatch, error) {
		closed := codec.DateTime{Time: b.BatchDate.AddDate(0, 0, 1)}
		return closedBatch{
			BatchID: b.BatchID, SettlementTimestamp: closed, TransactionCount: b.TransactionCount, TotalAmount: b.TotalAmount,
		}, nil
	})
}

func findBatches(r *request, in *batchQuery) ([]batch, error) {
	v := review{Findings: &r.Findings}
	span := ledgerSpan{first: v.date("BeginDate", in.BeginDate, 0), last: v.date("EndDate", in.EndDate, 0)}
	if err := cmp.Or(ownMerchant(cmp.Or(in.MerchantKey, merchantKey)), v.err()); err != nil {
		return nil, err
	}
	batches := []batch{}
	err := eachSettled(r, span, func(line transactionDetail) {
		if len(batches) == 0 || batches[len(batches)-1].BatchID != line.BatchID {
			zero := decimal(canonical.Amount{}, currency)
			day := codec.Day(dayOfBatch(line.BatchID))
			batches = append(batches, batch{BatchID: line.BatchID, BatchDate: day, SaleAmount: zero, ReturnAmount: zero})
		}
		batches[len(batches)-1].add(line)
	})
	if in.SortField == "TotalAmount" {
		slices.SortStableFunc(batches, func(a, b batch) int { return a.TotalAmount.Cmp(b.TotalAmount.Decimal) })
	}
	return batches, err
}

func (b *batch) add(line transactionDetail) {
	sum := &b.SaleAmount
	if line.TransactionType == refund {
		sum = &b.ReturnAmount
	}
	sum.Amount = sum.Plus(line.TotalAmount.Amount)
	b.TotalAmount.Amount = b.SaleAmount.Minus(b.ReturnAmount.Amount)
	b.TransactionCount++
}

func readBatch(r *request, in *batchDetailQuery) (detail batchDetail, err error) {
	ids, err := r.Texts("batchId", 1)
	if err != nil {
		return detail, err
	}
	var lines []transactionDetail
	if day := dayOfBatch(ids[0]); day != 0 {
		err = eachSettled(r, ledgerSpan{first: day, last: day}, func(line transactionDetail) { lines = append(lines, line) })
	}
	if len(lines) == 0 {
		const message = "there is no batch %.20q; a BatchId is a past day on which something settled, such as 20300131"
		return detail, cmp.Or(err, canonical.NotFound(message, ids[0]))
	}
	detail.Transactions, detail.Pagination = paginate(lines, in.PageSize, in.PageNumber, in.SortDirection)
	return detail, err
}

// eachSettled leaves out other currencies, which a batch could not add up.
func eachSettled(r *request, span ledgerSpan, fn func(transactionDetail)) error {
	return r.View(func(tx *billing.Tx) error {
		for m, err := range span.movements(tx) {
			if err != nil {
				return err
			}
			line, err := showLine(tx, m, canonical.DateOf(m.At))
			switch {
			case err != nil:
				return err
			case line.SettleFlag == no:
			case m.Currency != currency:
				const message = "transactions in %s were left out, since this provider settles only %s"
				r.Warn(adapters.WarnCurrency, "", message, m.Currency, currency)
			default:
				fn(line)
			}
		}
		return nil
	})
}

// paginate takes a whole list in ascending order.
func paginate[T any](all []T, size, number int, order direction) ([]T, pagination) {
	stats := pagination{CurrentPageNumber: max(number, 1), PageSize: cmp.Or(size, defaultPageSize), TotalRecordCount: len(all)}
	if order == descending {
		slices.Reverse(all)
	}
	rest := all[min((stats.CurrentPageNumber-1)*stats.PageSize, len(all)):]
	return rest[:min(stats.PageSize, len(rest))], stats
}
