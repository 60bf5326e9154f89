package wire

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/url"
	"strings"

	"github.com/billbox/billbox/adapters"
)

// The media types of forms.
const (
	URLEncoded = "application/x-www-form-urlencoded"
	Multipart  = "multipart/form-data"
)

// Form parses a URL-encoded or multipart body. Its values are strings, and brackets nest as PHP
// writes them: amount[value]=1.5.
func Form(body []byte, contentType string, f *adapters.Findings) (Object, error) {
	form := &formTree{root: Object{}, contentType: contentType, findings: f}
	if MediaType(contentType) == Multipart {
		return form.root, form.readParts(body)
	}
	// Not url.ParseQuery: it forgets the order, and refuses a semicolon.
	for pair := range strings.SplitSeq(strings.TrimRight(string(body), "\r\n"), "&") {
		sent, value, _ := strings.Cut(pair, "=")
		name, nameErr := url.QueryUnescape(sent)
		value, valueErr := url.QueryUnescape(value)
		if nameErr != nil || valueErr != nil {
			return nil, adapters.Problemf(adapters.Malformed, "the form field %.40q has a %% without two hexadecimal digits; write a percent sign as %%25", sent)
		}
		if err := form.set(name, []byte(value)); err != nil {
			return nil, err
		}
	}
	return form.root, nil
}

type formTree struct {
	root        Object
	contentType string
	findings    *adapters.Findings
}

func (t *formTree) readParts(body []byte) error {
	_, params, _ := mime.ParseMediaType(t.contentType) // without a boundary, the reader says so
	reader := multipart.NewReader(bytes.NewReader(body), params["boundary"])
	for {
		var value []byte
		part, err := reader.NextPart()
		if err == nil {
			value, err = io.ReadAll(part)
		}
		// A form that is cut short wraps io.EOF; a whole one returns it bare.
		if errors.Is(err, io.EOF) && errors.Unwrap(err) == nil {
			return nil
		} else if err != nil {
			return adapters.Problemf(adapters.Malformed, "the multipart form cannot be read: %v", err)
		}
		if err := t.set(part.FormName(), value); err != nil {
			return err
		}
	}
}

func (t *formTree) set(name string, raw []byte) error {
	if name == "" {
		return nil
	}
	value, err := Text(raw, t.contentType, t.findings)
	if err != nil {
		return err
	}
	steps := strings.Split(strings.ReplaceAll(strings.ToValidUTF8(name, "\uFFFD"), "]", ""), "[")
	if len(steps) > adapters.MaxDepth {
		return adapters.Problemf(adapters.Malformed, "a form field is nested deeper than the limit of %d levels", adapters.MaxDepth)
	}
	object := t.root
	for i, step := range steps {
		existing, taken := object[step]
		child, nested := existing.(Object)
		last := i == len(steps)-1
		if taken && (last || !nested) {
			field := strings.Join(steps[:i+1], ".")
			if err := t.findings.Tolerate(adapters.WarnDuplicate, field, "%.60q appears twice in the form, and only the last value counts; send it once", field); err != nil {
				return err
			}
		}
		switch {
		case last:
			object[step] = string(value)
		case !nested:
			child = Object{}
			object[step] = child
		}
		object = child
	}
	return nil
}
