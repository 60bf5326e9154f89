package yamltree

import (
	"github.com/goccy/go-yaml/ast"

	"github.com/billbox/billbox/internal/position"
)

func (r *Reader) mapping(pairs []*ast.MappingValueNode, at position.Position, depth int) (*Node, error) {
	found := members{index: map[string]int{}}
	own := map[string]bool{}
	for _, pair := range pairs {
		value, err := r.read(pair.Value, depth+1)
		if err != nil {
			return nil, err
		}
		keyAt := r.at(pair.Key)
		if pair.Key.IsMergeKey() {
			if !found.merge(value) {
				return nil, &Error{Fault: BadMerge, At: keyAt}
			}
			continue
		}
		key, err := r.key(pair.Key, depth+1)
		if err != nil {
			return nil, err
		}
		if own[key] && !r.rules.LastWins {
			return nil, &Error{Fault: RepeatedKey, At: keyAt, Text: key}
		}
		own[key] = true
		found.set(Member{Key: key, At: keyAt, Value: value})
	}
	return &Node{Kind: Map, Members: found.list, At: at}, nil
}

func (r *Reader) key(source ast.Node, depth int) (string, error) {
	n, err := r.read(source, depth)
	if err != nil {
		return "", err
	}
	switch n.Kind {
	case Null:
		return "null", nil
	case List, Map: // through an alias, which is the only name that it has
		return source.String(), nil
	default:
		return n.Text, nil
	}
}

// members is a map that is being built.
type members struct {
	list  []Member
	index map[string]int
}

// set adds a member, or replaces one in its place.
func (m *members) set(member Member) {
	if i, ok := m.index[member.Key]; ok {
		m.list[i] = member
		return
	}
	m.index[member.Key] = len(m.list)
	m.list = append(m.list, member)
}

// merge adds the members that m lacks, and reports whether from is a map or a list of them.
func (m *members) merge(from *Node) bool {
	for _, item := range from.Items {
		if !m.merge(item) {
			return false
		}
	}
	for _, member := range from.Members {
		if _, present := m.index[member.Key]; !present {
			m.set(member)
		}
	}
	return from.Kind == Map || from.Kind == List
}
