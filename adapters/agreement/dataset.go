package agreement

import (
	"encoding/json"

	"github.com/billbox/billbox/canonical"
)

// dataSetSeries holds the data sets: what a form or an integration stored beside its records.
const dataSetSeries = "agreement.data_set"

// dataSetLabels are what the poster says about a data set.
type dataSetLabels struct {
	Vendor          string   `json:"vendor,omitzero"`
	IsTransactional *bool    `json:"isTransactional,omitzero"`
	IsThirdParty    *bool    `json:"isThirdParty,omitzero"`
	SensitiveData   []string `json:"sensitive_data,omitzero"`
}

// dataSetPart is the content of a data set's note.
type dataSetPart struct {
	// Element is JSON kept as text, so that its depth does not add to a snapshot's.
	Element string `json:"element"`
	dataSetLabels
}

type dataSetRequest struct {
	JSONElement json.RawMessage `json:"jsonElement"`
	dataSetLabels
}

type dataSetReply struct {
	DataSetGUID string `json:"dataSetGuid"`
	stamps
	dataSetRequest
}

func (in dataSetRequest) note() (*canonical.Note, error) {
	note := &canonical.Note{Series: dataSetSeries}
	part := dataSetPart{Element: string(in.JSONElement), dataSetLabels: in.dataSetLabels}
	return note, note.Ext.Set(dialectName, part)
}

func (m mapper) showDataSet(note *canonical.Note) dataSetReply {
	part := partOf[dataSetPart](&note.Meta)
	return dataSetReply{
		DataSetGUID: note.ID, stamps: m.stamps(&note.Meta),
		dataSetRequest: dataSetRequest{JSONElement: json.RawMessage(part.Element), dataSetLabels: part.dataSetLabels},
	}
}

func vetDataSet(note *canonical.Note) error {
	var part dataSetPart
	if err := note.Ext.Get(dialectName, &part); err != nil {
		return err
	}
	if !json.Valid([]byte(part.Element)) {
		return canonical.Invalid("ext."+dialectName+".element", "must be text that holds JSON")
	}
	return nil
}
