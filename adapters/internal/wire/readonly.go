package wire

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

// WarnOfReadOnly warns of each read-only member of a request whose value is in none of the replies.
// sent and schema are what Bind was given, and read-only means readOnly or x-ignored there, at any
// depth. Each reply is a wire struct or a Tree of the same layout as the request: give the record as
// it was shown before the edit and after it, so that a reply that is sent back with changes draws
// no warning for the fields that follow from them.
//
// Names, types and the spelling of numbers and times may differ. A member that is sent as null or
// "" is passed over, and so is an x-ignored one that no reply has.
func (b *Binder) WarnOfReadOnly(sent Tree, schema string, f *adapters.Findings, replies ...any) error {
	root, err := b.shape(schema)
	if err != nil {
		return err
	}
	found := readOnlyMembers(sent, root, nil)
	if len(found) == 0 {
		return nil
	}
	shown := make([]Tree, len(replies))
	for i, reply := range replies {
		text, err := Marshal(reply)
		if err != nil {
			return err
		}
		shown[i], err = JSON(text, new(adapters.Findings))
		if err != nil {
			return err
		}
	}
	for _, member := range found {
		member.warnUnlessIn(shown, f)
	}
	return nil
}

// readOnlyMember is a member of a request that Bind drops without a word.
type readOnlyMember struct {
	path     []string
	value    Tree
	declared bool // it is a property, so a reply that lacks it has it unset
}

func readOnlyMembers(sent Tree, s *shape, path []string) (found []readOnlyMember) {
	if s == nil {
		return nil
	}
	s = s.suiting(sent)
	switch node := sent.(type) {
	case []Tree:
		for i, item := range node {
			found = append(found, readOnlyMembers(item, s.Items, append(slices.Clip(path), strconv.Itoa(i)))...)
		}
	case Object:
		for _, spelling := range sortedNames(node) {
			value := node[spelling]
			name, known := s.folded[strings.ToLower(strings.TrimSpace(spelling))]
			switch {
			case !known || value == nil || value == "":
			case name != "" && !hasChildren(value):
			case name != "":
				found = append(found, readOnlyMembers(value, s.Properties[name], append(slices.Clip(path), name))...)
			default:
				found = append(found, readOnlyMember{append(slices.Clip(path), spelling), value, s.declares(spelling)})
			}
		}
	}
	return found
}

func hasChildren(value Tree) bool {
	switch value.(type) {
	case Object, []Tree:
		return true
	default:
		return false
	}
}

func (s *shape) declares(spelling string) bool {
	for name := range s.Properties {
		if strings.EqualFold(name, strings.TrimSpace(spelling)) {
			return true
		}
	}
	return false
}

func (m readOnlyMember) warnUnlessIn(replies []Tree, f *adapters.Findings) {
	var kept Tree
	for _, reply := range replies {
		kept = descend(reply, m.path)
		if alike(m.value, kept) {
			return
		}
	}
	if kept == nil && !m.declared && !slices.ContainsFunc(replies, m.isIn) {
		return
	}
	field := strings.Join(m.path, ".")
	f.Warn(adapters.WarnReadOnly, field, "%s is read-only, so the %s that was sent was ignored and it is %s; leave it out",
		field, brief(m.value), brief(kept))
}

// isIn reports whether a reply has the member, even as null.
func (m readOnlyMember) isIn(reply Tree) bool {
	last := len(m.path) - 1
	parent, _ := descend(reply, m.path[:last]).(Object)
	for name := range parent {
		if strings.EqualFold(name, m.path[last]) {
			return true
		}
	}
	return false
}

func descend(tree Tree, path []string) Tree {
	for _, step := range path {
		items, isList := tree.([]Tree)
		i, err := strconv.Atoi(step)
		if isList && err == nil && i < len(items) {
			tree = items[i]
		} else {
			tree = Member(tree, step)
		}
	}
	return tree
}

// alike reports whether sent says nothing other than shown. It may leave out an object's members.
func alike(sent, shown Tree) bool {
	switch node := sent.(type) {
	case Object:
		for name, value := range node {
			if !alike(value, Member(shown, name)) {
				return false
			}
		}
		return true
	case []Tree:
		items, _ := shown.([]Tree)
		return slices.EqualFunc(node, items, alike)
	default:
		return plainText(sent) == plainText(shown)
	}
}

// plainText gives one spelling to the many of a scalar. All that stands for "unset" is empty.
func plainText(value Tree) string {
	var text string
	switch scalar := value.(type) {
	case nil:
	case string:
		text = strings.TrimSpace(scalar)
	case json.Number:
		text = string(scalar)
	default:
		text = brief(value)
	}
	if number, err := canonical.ParseAmount("", text); err == nil {
		text = number.Decimal.String()
	} else if at, err := ParseTime("", text, time.UTC, new(adapters.Findings)); err == nil {
		text = at.UTC().Format(time.RFC3339)
	}
	switch text = strings.ToLower(text); text {
	case "false", "0":
		return ""
	case "true":
		return "1"
	default:
		return text
	}
}

func brief(value Tree) string {
	const longest = 60
	if value == nil {
		return "unset"
	}
	text, _ := Marshal(value) // a Tree always encodes
	return Clip(string(text), longest)
}
