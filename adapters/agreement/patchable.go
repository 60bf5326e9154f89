package agreement

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/agreement/internal/patch"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// document is all that a patch sees. No field is left out, since replace fails on an absent one.
func (in details) document() wire.Object {
	return wire.Object{
		"name": in.Name, "description": in.Description, "unit": in.Unit,
		"defaultQuantity": json.Number(strconv.FormatInt(in.DefaultQuantity, 10)),
		"taxDeductable":   in.TaxDeductable, "paymentRequired": in.PaymentRequired, "externalId": in.ExternalID,
		"purposeAccountingCode": in.PurposeAccountingCode, "communicationCollectionGuid": in.CommunicationCollectionGUID,
	}
}

// patched returns the details after a patch. A field that it removes returns to its default.
func (in details) patched(operations []patch.Operation, binder *wire.Binder, f *adapters.Findings) (details, error) {
	out := defaultDetails()
	document, err := patch.Apply(in.document(), operations)
	if err == nil {
		err = binder.Bind(document, schemaName("PatchableFields"), &out, wire.Habits{}, f)
	}
	return out, err
}

// confine refuses a patch that reaches beyond the patchable fields, and mends their spelling.
func confine(operations []patch.Operation, f *adapters.Findings) error {
	fields := slices.Sorted(maps.Keys(details{}.document()))
	for i := range operations {
		op := &operations[i]
		if err := confinePointer(fmt.Sprintf("operation %d: path", i), &op.Path, fields, f); err != nil {
			return err
		}
		// No field can hold these, and a large one would be rewritten by every later operation.
		if value := op.Value.Value; op.Op != "test" && len(value) > 0 && (value[0] == '[' || value[0] == '{') {
			return canonical.Invalid(fmt.Sprintf("operation %d: value", i), "must be a string, a number or a boolean for %s", op.Path.Value)
		}
		warnOfUnread(i, op, f)
		if !op.ReadsFrom() {
			continue
		}
		if err := confinePointer(fmt.Sprintf("operation %d: from", i), &op.From, fields, f); err != nil {
			return err
		}
	}
	return nil
}

// warnOfUnread names a member that the operation has no use for, and that RFC 6902 says to ignore.
func warnOfUnread(i int, op *patch.Operation, f *adapters.Findings) {
	const message = "operation %d: %s was ignored, since %s takes none; leave it out, or use another op"
	if op.From.Given() && !op.ReadsFrom() {
		f.Warn(adapters.WarnUnknownField, "from", message, i, "from", op.Op)
	}
	if op.Value.Given() && (op.ReadsFrom() || op.Op == "remove") {
		f.Warn(adapters.WarnUnknownField, "value", message, i, "value", op.Op)
	}
}

func confinePointer(subject string, pointer *wire.Optional[string], fields []string, f *adapters.Findings) error {
	sent := pointer.Value
	switch sent { // the provider's schema table spells these two otherwise than its bodies do
	case "/taxDeductible":
		pointer.Value = "/taxDeductable"
	case "/default_quantity":
		pointer.Value = "/defaultQuantity"
	}
	name, rooted := strings.CutPrefix(pointer.Value, "/")
	if !pointer.Given() || (rooted && slices.Contains(fields, name)) {
		return nil // a missing pointer is for patch.Apply to report
	}
	if nearest := adapters.Nearest(name, fields); rooted && strings.EqualFold(name, nearest) {
		pointer.Value = "/" + nearest
		return f.Tolerate(adapters.WarnLetterCase, nearest, "the provider would not know the path %q; spell it %s", sent, pointer.Value)
	}
	return canonical.Invalid(subject, "is %.60q, which is not patchable. Patch /%s; for the rest use ChangeAmount, ChangeFrequency or PUT",
		sent, strings.Join(fields, ", /"))
}
