package servicestack

import (
	"bytes"
	"cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
)

// readBody returns the fields of a body, or else those of a form, which bind at another rank.
func (r *Request) readBody() (body, form wire.Object, err error) {
	if len(bytes.TrimSpace(r.Body)) == 0 {
		return nil, nil, nil
	}
	if !r.endpoint.takesBody() {
		if r.Request.Method == r.endpoint.method && string(bytes.TrimSpace(r.Body)) != "{}" {
			r.Warn(adapters.WarnContentType, "", "the body of a %s is ignored; put its fields in the query", r.endpoint.method)
		}
		if !isForm(r.Request.Header.Get("Content-Type")) || r.Request.Method == r.endpoint.method {
			return nil, nil, nil
		}
	}
	contentType := r.Request.Header.Get("Content-Type")
	if isForm(contentType) && sniff(r.Body) == "" {
		form, err = wire.Form(r.Body, contentType, &r.Findings)
		return nil, form, err
	}
	text, err := wire.Text(r.Body, contentType, &r.Findings)
	if err != nil {
		return nil, nil, err
	}
	if r.format = cmp.Or(r.target.format, formatOf(contentType)); r.format == "" {
		if r.format = sniff(text); r.format == "" {
			return nil, nil, adapters.Problemf(adapters.Malformed, "the body's format is unknown; send Content-Type: %s, %s, %s or %s", formatJSON, formatXML, formatJSV, formatCSV)
		}
		const message = "the provider would ignore a body whose Content-Type is %.60q; send Content-Type: %s"
		if err := r.Tolerate(adapters.WarnContentType, "", message, contentType, r.format); err != nil {
			return nil, nil, err
		}
	}
	body, err = r.parse(text)
	return body, nil, err
}

func isForm(contentType string) bool {
	media := wire.MediaType(contentType)
	return media == wire.URLEncoded || media == wire.Multipart
}

// sniff recognises a body that has the wrong label, as curl's -d gives it.
func sniff(body []byte) format {
	switch body = bytes.TrimLeft(body, "\uFEFF \t\r\n"); {
	case bytes.HasPrefix(body, []byte("{")):
		return formatJSON
	case bytes.HasPrefix(body, []byte("<")):
		return formatXML
	default:
		return ""
	}
}

func (r *Request) parse(text []byte) (wire.Object, error) {
	parser := wire.JSON
	switch r.format {
	case formatXML:
		return r.endpoint.layout.ReadXML(text, r.endpoint.Name, &r.Findings)
	case formatCSV:
		return codec.ReadCSV(text, &r.Findings)
	case formatJSV:
		parser = codec.ReadJSV
	}
	tree, err := parser(text, &r.Findings)
	fields, isObject := tree.(wire.Object)
	if err == nil && !isObject {
		return nil, adapters.Problemf(adapters.Malformed, "the body must be one object, which opens with {")
	}
	return fields, err
}

// Unreadable returns what is wrong with the syntax of a call's body, if anything. The framework
// parses before it authenticates, so that mistake is reported even to a caller without credentials.
func (s *Service) Unreadable(c *adapters.Call) error {
	var unreported adapters.Findings
	contentType := c.Request.Header.Get("Content-Type")
	text, err := wire.Text(c.Body, contentType, &unreported)
	if err != nil || len(text) == 0 {
		return err
	}
	switch cmp.Or(s.target(c.Request.URL).format, formatOf(contentType)) {
	case formatJSON:
		_, err = wire.JSON(text, &unreported)
	case formatXML:
		_, err = wire.XML(text)
	case formatJSV:
		_, err = codec.ReadJSV(text, &unreported)
	}
	return err
}
