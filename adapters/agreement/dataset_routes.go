package agreement

import (
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

func listDataSets(r *request) (any, error) {
	return r.view(func(tx *billing.Tx) (any, error) {
		return listing[canonical.Note, dataSetReply]{
			table: tx.Notes(dataSetSeries),
			keep:  func(note *canonical.Note, p period) bool { return p.holds(note.CreatedAt, r.zone) },
			show:  func(note *canonical.Note) (dataSetReply, error) { return r.showDataSet(note), nil },
		}.page(r)
	})
}

func createDataSet(r *request) (any, error) {
	tree, err := r.parseBody()
	if err != nil {
		return nil, err
	}
	// The provider stores whatever it is sent, so a body need not wrap its data in jsonElement.
	if _, isObject := tree.(wire.Object); isObject && wire.Member(tree, "jsonElement") == nil {
		tree = wire.Object{"jsonElement": tree}
	}
	var in dataSetRequest
	if err := r.bindTree(tree, &in); err != nil {
		return nil, err
	}
	note, err := in.note()
	if err != nil {
		return nil, err
	}
	return r.update(func(tx *billing.Tx) (any, error) {
		if err := tx.SaveNote(note); err != nil {
			return nil, err
		}
		return r.showDataSet(note), nil
	})
}

func getDataSet(r *request) (any, error) {
	return r.view(func(tx *billing.Tx) (any, error) {
		note, err := find(tx.Notes(dataSetSeries), "data set", r.guid())
		if err != nil {
			return nil, err
		}
		return r.showDataSet(note), nil
	})
}
