package value

import (
	"strings"

	"github.com/billbox/billbox/internal/lazyregexp"
)

var (
	// Text that YAML reads as text without quotes, in a block and in a flow.
	plainInBlock = lazyregexp.New(`^[A-Za-z$/](?:[\w$/.,=&?%+@{}\[\]| -]*[\w$/}\]])?$`)
	plainInFlow  = lazyregexp.New(`^[A-Za-z$/](?:[\w$/.@ -]*[\w/])?$`)
	reserved     = lazyregexp.New(`^(?i:true|false|null|yes|no|on|off|y|n)$`)
)

// YAML returns a map as a YAML document, with each short value on one line.
func (n *Node) YAML() string {
	var out strings.Builder
	n.block(&out, "", "")
	return out.String()
}

// block writes a map or a list. Its first line starts with first, the others with indent.
func (n *Node) block(out *strings.Builder, first, indent string) {
	for _, item := range n.Items {
		if text, fits := item.inline(indent); fits {
			out.WriteString(first + "- " + text + "\n")
		} else {
			item.block(out, first+"- ", indent+"  ")
		}
		first = indent
	}
	for _, m := range n.Members {
		out.WriteString(first + Str(m.Key).flow() + ":")
		if text, fits := m.Value.inline(indent + m.Key); fits {
			out.WriteString(" " + text + "\n")
		} else {
			out.WriteString("\n")
			m.Value.block(out, indent+"  ", indent+"  ")
		}
		first = indent
	}
}

func (n *Node) inline(before string) (text string, fits bool) {
	const width = 100
	if n.Kind == String && plainInBlock.MatchString(n.Text) && !reserved.MatchString(n.Text) {
		return n.Text, true
	}
	text = n.flow()
	return text, len(n.Items)+len(n.Members) == 0 || len(before)+len(text) <= width
}

func (n *Node) flow() string {
	var parts []string
	switch {
	case n.Kind == List:
		for _, item := range n.Items {
			parts = append(parts, item.flow())
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case n.Kind == Map:
		for _, m := range n.Members {
			parts = append(parts, Str(m.Key).flow()+": "+m.Value.flow())
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case n.Kind == String && plainInFlow.MatchString(n.Text) && !reserved.MatchString(n.Text):
		return n.Text
	}
	return n.JSON()
}
