package translate_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate"
	"github.com/billbox/billbox/internal/pasts"
	"github.com/billbox/billbox/schemas"
)

// schemaNode is as much of a JSON Schema as says which members there are.
type schemaNode struct {
	Ref                 string `json:"$ref"`
	Properties          map[string]schemaNode
	Items               *schemaNode
	AnyOf, OneOf, AllOf []schemaNode
	Definitions         map[string]schemaNode
}

// audit holds one dialect's reply schemas against its codec.
type audit struct {
	codec       transfer.Codec
	definitions map[string]schemaNode
	undeclared  []string
	used        map[string]bool // of the codec's Unread and its shapes' Replies
}

func (a *audit) options(node schemaNode) []schemaNode {
	options := slices.Concat(node.AnyOf, node.OneOf, node.AllOf)
	if node.Items != nil {
		options = append(options, *node.Items)
	}
	return options
}

// reply walks down to the records in a reply.
func (a *audit) reply(node schemaNode, where string) {
	if node.Ref != "" {
		name := path.Base(node.Ref)
		a.used[name] = true
		shape := slices.IndexFunc(a.codec.Shapes, func(s transfer.Shape) bool { return slices.Contains(s.Replies, name) })
		switch {
		case shape >= 0:
			a.record(a.definitions[name], a.codec.Shapes[shape].Fields, name, "")
		case !slices.Contains(a.codec.Unread, name):
			a.reply(a.definitions[name], name)
		}
	}
	for _, option := range a.options(node) {
		a.reply(option, where)
	}
	for name, member := range node.Properties {
		a.used[name] = true
		switch {
		case slices.Contains(a.codec.Envelopes, name):
			a.reply(member, where)
		case !slices.Contains(a.codec.Unread, name):
			a.undeclared = append(a.undeclared, where+"."+name)
		}
	}
}

// record wants a fact for each member. One with no bearing covers all below it; one that is read does not.
func (a *audit) record(node schemaNode, fields transfer.Fields, name, member string) {
	var fact transfer.Fact
	hasDeclaredBelow := member == ""
	for declared, f := range fields {
		if strings.EqualFold(declared, member) {
			fact = f
		}
		hasDeclaredBelow = hasDeclaredBelow || strings.HasPrefix(declared, member+".")
	}
	switch {
	case fact == "" && !hasDeclaredBelow:
		a.undeclared = append(a.undeclared, name+"."+member)
		return
	case !fact.Bears() && !hasDeclaredBelow:
		return
	case node.Ref != "":
		node = a.definitions[path.Base(node.Ref)]
	}
	for _, option := range a.options(node) {
		a.record(option, fields, name, member)
	}
	for inner, below := range node.Properties {
		a.record(below, fields, name, strings.TrimPrefix(member+"."+inner, "."))
	}
}

func auditOf(t *testing.T, dialect int, change func(definitions map[string]schemaNode)) *audit {
	t.Helper()
	d := dialects()[dialect]
	var file schemaNode
	data, err := schemas.File(d.Name())
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	if err != nil {
		t.Fatal(err)
	}
	change(file.Definitions)
	a := &audit{codec: d.(transfer.Translatable).Codec(), definitions: file.Definitions, used: map[string]bool{}}
	for _, route := range d.Routes() {
		if route.ReplySchema != "" {
			a.reply(schemaNode{Ref: route.ReplySchema}, "")
		}
	}
	slices.Sort(a.undeclared)
	a.undeclared = slices.Compact(a.undeclared)
	return a
}

func TestEveryMemberOfEveryReplyIsReadForBillingOrDeclaredToHaveNoBearing(t *testing.T) {
	t.Parallel()
	for i, dialect := range dialects() {
		a := auditOf(t, i, func(map[string]schemaNode) {})
		for _, member := range a.undeclared {
			t.Errorf("%s: %s is neither; give it a fact in the dialect's translate_members.go, or add it to the codec's Unread", dialect.Name(), member)
		}
		declared := a.codec.Unread
		for _, shape := range a.codec.Shapes {
			declared = append(declared, shape.Replies...)
		}
		for _, name := range declared {
			if !a.used[name] {
				t.Errorf("%s: the codec names %s, which no reply has", dialect.Name(), name)
			}
		}

		record := a.codec.Shapes[0].Replies[0]
		grown := auditOf(t, i, func(definitions map[string]schemaNode) { definitions[record].Properties["pausedUntil"] = schemaNode{} })
		if !slices.Contains(grown.undeclared, record+".pausedUntil") {
			t.Errorf("%s: a new member of %s is not noticed", dialect.Name(), record)
		}
	}
}

// without removes a member from the records of a JSON document.
func without(value any, member []string, envelopes []string) {
	switch v := value.(type) {
	case []any:
		for _, item := range v {
			without(item, member, envelopes)
		}
	case map[string]any:
		for _, envelope := range envelopes {
			without(v[envelope], member, nil)
		}
		if len(member) > 1 {
			without(v[member[0]], member[1:], nil)
		} else {
			delete(v, member[0])
		}
	}
}

// A member that is declared to have no bearing can be taken from real replies with no effect on what is billed.
func TestAMemberWithNoBearingChangesNoCharge(t *testing.T) {
	t.Parallel()
	for _, dialect := range dialects() {
		t.Run(dialect.Name(), func(t *testing.T) {
			t.Parallel()
			codec, empty, billing := dialect.(transfer.Translatable).Codec(), newSandbox(t), 0
			for seed := uint64(0); billing < 2; seed++ {
				life := pasts.Live(t, fork(t, empty), codec.Name, "EUR", rand.New(rand.NewPCG(seed, 0)))
				files := life.Export()
				if slices.ContainsFunc(files, func(file string) bool { return !json.Valid([]byte(file)) }) {
					continue
				}
				// AddPay's sequence spells out the date and amount of every charge.
				options := translate.Options{To: "addpay", Sequence: true, From: codec.Name, Now: life.Sandbox.Now()}
				want := runAll(t, files, options)
				if want.summary.Equivalent() && want.subscription().Compared > 0 {
					billing++
					checkIdleMembers(t, codec, files, options, chargesIn(want))
				}
			}
		})
	}
}

func checkIdleMembers(t *testing.T, codec transfer.Codec, files []string, options translate.Options, want string) {
	t.Helper()
	idle := map[string]bool{}
	for _, shape := range codec.Shapes {
		for member, fact := range shape.Fields {
			wasIdle, known := idle[member]
			idle[member] = !fact.Bears() && (wasIdle || !known)
		}
	}
	for _, member := range slices.Sorted(maps.Keys(idle)) {
		if !idle[member] || !strings.Contains(strings.Join(files, ""), `"`+path.Ext("." + member)[1:]+`"`) {
			continue
		}
		var cut []string
		for _, file := range files {
			var document any
			decoder := json.NewDecoder(strings.NewReader(file))
			decoder.UseNumber()
			if err := decoder.Decode(&document); err != nil {
				t.Fatal(err)
			}
			without(document, strings.Split(member, "."), codec.Envelopes)
			text, _ := json.Marshal(document)
			cut = append(cut, string(text))
		}
		// A record may be refused for lack of a member that the provider requires, but never billed otherwise.
		if o := runAll(t, cut, options); o.summary.Failed == 0 && chargesIn(o) != want {
			t.Errorf("without %s the charges are %s; with it, %s", member, chargesIn(o), want)
		}
	}
}

var billingMembers = regexp.MustCompile(`"(value|currency_code|initiates_at|interval|action_day)":[^,}]+`)

// chargesIn returns the verdict, and the members of an AddPay sequence that say what is billed and when.
func chargesIn(o outcome) string {
	return fmt.Sprint(o.summary.Equivalent(), billingMembers.FindAllString(o.output, -1))
}
