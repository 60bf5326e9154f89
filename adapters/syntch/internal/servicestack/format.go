package servicestack

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/internal/lazyregexp"
)

// format is a way to write a body, by its media type.
type format string

const (
	formatJSON format = "application/json"
	formatXML  format = "application/xml"
	formatJSV  format = "text/jsv"
	formatCSV  format = "text/csv"
	formatHTML format = "text/html" // answered as JSON
)

// plainName is all that a JSONP callback may be, since a browser runs it.
var plainName = lazyregexp.New(`^[A-Za-z_$][\w$]{0,63}(\.[A-Za-z_$][\w$]{0,63}){0,7}$`)

// formatNamed returns the format that a suffix, a query or a pre-defined route names, if any.
func formatNamed(name string) format {
	switch strings.ToLower(name) {
	case "json":
		return formatJSON
	case "xml":
		return formatXML
	case "jsv":
		return formatJSV
	case "csv":
		return formatCSV
	default:
		return ""
	}
}

// formatOf returns the format that a Content-Type is read as, if any.
func formatOf(contentType string) format {
	switch f := format(wire.MediaType(contentType)); f {
	case formatJSON, formatXML, formatJSV, formatCSV:
		return f
	case "text/xml":
		return formatXML
	case "text/json":
		return formatJSON
	default:
		return ""
	}
}

// negotiate picks the reply's format. The framework ignores q values and the client's order, and
// never answers 406.
func negotiate(header http.Header, t target) format {
	if t.suffix == "" && t.option("callback") != "" {
		return formatJSON
	}
	if named := cmp.Or(t.suffix, formatNamed(t.option("format")), t.format); named != "" {
		return named
	}
	var accepted []format
	for _, line := range header.Values("Accept") {
		for entry := range strings.SplitSeq(line, ",") {
			accepted = append(accepted, format(wire.MediaType(entry)))
		}
	}
	own, preferred := format(header.Get("Content-Type")), []format{formatJSON, formatHTML, formatXML, formatJSV}
	if slices.Contains(preferred, own) && slices.Contains(accepted, own) {
		return own
	}
	for _, f := range preferred {
		if slices.Contains(accepted, f) {
			return f
		}
	}
	switch {
	case slices.Contains(accepted, "*/*"):
		return cmp.Or(formatOf(string(own)), formatJSON)
	case slices.Contains(accepted, formatCSV):
		return formatCSV
	default:
		return formatJSON
	}
}

// checkOptions looks at the parameters that are the framework's own, before anything is changed.
func (t target) checkOptions(f *adapters.Findings) error {
	if callback := t.option("callback"); callback != "" && !plainName.MatchString(callback) {
		return adapters.Refusal(adapters.Invalid, adapters.FieldError{
			Field: "callback", Rule: "pattern", Message: "callback must be a plain function name, such as onReply or app.onReply",
		})
	}
	if name := t.option("format"); name != "" && formatNamed(name) == "" {
		f.Warn(adapters.WarnContentType, "format", "the format %.20q is not known and was ignored; use json, xml, jsv or csv", name)
	}
	return nil
}

// write answers 200 with a document. name is what a CSV attachment is called.
func (s *Service) write(request *http.Request, t target, name string, document any) (reply adapters.Reply, err error) {
	chosen := negotiate(request.Header, t)
	reply.Header = http.Header{"Vary": {"Accept"}}
	switch callback := t.option("callback"); {
	case chosen == formatXML:
		reply.Body = s.codec.XML(document)
	case chosen == formatJSV:
		reply.Body = s.codec.JSV(document)
	case chosen == formatCSV:
		reply.Header.Set("Content-Disposition", `attachment;filename="`+name+`.csv"`)
		reply.Body, err = s.codec.CSV(document)
	case callback != "" && plainName.MatchString(callback):
		chosen = "application/javascript; charset=utf-8"
		reply.Body, err = wire.Marshal(document)
		reply.Body = slices.Concat([]byte(callback+"("), reply.Body, []byte(")"))
	default:
		chosen = formatJSON + "; charset=utf-8"
		reply.Body, err = wire.Marshal(document)
	}
	reply.Header["Content-Type"] = []string{string(chosen)}
	return reply, err
}
