package canonical

import "strings"

// Action is what happened to a record.
type Action string

// The actions. A change of state raises its own action in place of Updated.
const (
	Created         Action = "created"
	Updated         Action = "updated"
	Deleted         Action = "deleted"
	Archived        Action = "archived"
	Activated       Action = "activated"
	Validating      Action = "validating"
	Paused          Action = "paused"
	Resumed         Action = "resumed"
	Suspended       Action = "suspended"
	Completed       Action = "completed"
	Cancelled       Action = "cancelled"
	Skipped         Action = "skipped" // a due date passed unbilled
	Processing      Action = "processing"
	Paid            Action = "paid"
	Declined        Action = "declined" // of a payment: it will be tried again
	Failed          Action = "failed"
	RefundRequested Action = "refund_requested"
	Refunded        Action = "refunded"
	ChargedBack     Action = "charged_back"
	Approved        Action = "approved"
)

// Event records that something happened. It is written with the change that it tells of.
type Event struct {
	Meta
	Type      string `json:"type"` // the subject's kind and the action: "payment.paid"
	Subject   Number `json:"subject"`
	SubjectID string `json:"subject_id"`
	Detail    string `json:"detail,omitzero"`
}

// Kind implements Record.
func (*Event) Kind() Kind { return KindEvent }

// Validate implements Record.
func (e *Event) Validate() error {
	if !strings.Contains(e.Type, ".") {
		return Invalid("type", "must be a kind and an action, such as payment.paid; got %.40q", e.Type)
	}
	return nil
}

// Note is a record that only one provider has, such as an entry in its change log. Its content is
// in Ext. Each series is numbered from 1.
type Note struct {
	Meta
	Series string `json:"series"`
}

// NoteKind returns the kind of the notes in a series.
func NoteKind(series string) Kind { return Kind("note/" + series) }

// Kind implements Record.
func (n *Note) Kind() Kind { return NoteKind(n.Series) }

// Validate implements Record.
func (n *Note) Validate() error {
	if n.Series == "" || len(n.Series) > 40 || strings.Trim(n.Series, "abcdefghijklmnopqrstuvwxyz0123456789._-") != "" {
		return Invalid("series", "must be up to 40 lower-case letters, digits, dots, dashes and underscores")
	}
	return nil
}
