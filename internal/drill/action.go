package drill

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"io"
	"maps"
	"mime"
	"mime/multipart"
	"net/url"
	"slices"
	"strings"
	"unicode"
)

// action tells distinct writes and webhooks apart. It has nothing that may be random, such as an id or a reference.
type action struct {
	webhook bool
	dialect string
	name    string // a route, or an event
	// One route may do several things, as Syntch's charges and refunds.
	verbs  string
	fields string // the names at the top of the body
}

func (a action) withBody(contentType string, body []byte) action {
	members := membersOf(contentType, body)
	names := slices.Sorted(maps.Keys(members))
	var verbs []string
	for _, name := range names {
		switch name {
		case "transactiontype", "intent", "status", "state", "activationstatus":
			if isWord(members[name]) {
				verbs = append(verbs, strings.ToLower(members[name]))
			}
		}
	}
	a.verbs = strings.Join(verbs, ",")
	a.fields = strings.Join(names, ",")
	return a
}

func isWord(text string) bool {
	const longest = 40
	foreign := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' }
	return text != "" && len(text) <= longest && !strings.ContainsFunc(text, foreign)
}

// members are a body's top-level names, in lower case, each with its value if that is text.
type members map[string]string

func (m members) set(name, value string) {
	name, _, _ = strings.Cut(name, "[") // a form nests with brackets
	if isWord(name) {
		m[strings.ToLower(name)] = strings.TrimSpace(value)
	}
}

// membersOf gives what it can read. For the rest, the route alone tells writes apart.
func membersOf(contentType string, body []byte) members {
	m := members{}
	mediaType, parameters, _ := mime.ParseMediaType(contentType)
	text := bytes.TrimLeft(body, "\uFEFF \t\r\n")
	switch {
	case bytes.HasPrefix(text, []byte("{")):
		m.readJSON(text)
	case bytes.HasPrefix(text, []byte("<")):
		m.readXML(text)
	case mediaType == "multipart/form-data":
		m.readParts(multipart.NewReader(bytes.NewReader(body), parameters["boundary"]))
	case mediaType == "application/x-www-form-urlencoded":
		form, _ := url.ParseQuery(string(text))
		for name := range form {
			m.set(name, form.Get(name))
		}
	}
	return m
}

func (m members) readJSON(body []byte) {
	var object map[string]json.RawMessage
	_ = json.Unmarshal(body, &object)
	for name, value := range object {
		m.set(name, strings.Trim(string(value), `"`))
	}
}

func (m members) readXML(body []byte) {
	var root struct {
		Children []struct {
			XMLName xml.Name
			Text    string `xml:",chardata"`
		} `xml:",any"`
	}
	_ = xml.Unmarshal(body, &root)
	for _, child := range root.Children {
		m.set(child.XMLName.Local, child.Text)
	}
}

func (m members) readParts(parts *multipart.Reader) {
	for {
		part, err := parts.NextPart()
		if err != nil {
			return
		}
		value, _ := io.ReadAll(part)
		m.set(part.FormName(), string(value))
	}
}
