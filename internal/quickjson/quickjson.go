// Package quickjson is encoding/json for the paths that every request takes: reading stored records,
// replies, and bodies that have been validated already.
//
// goccy/go-json does the work, with the same results in less time. Whatever it refuses is handed
// to encoding/json, so errors have the standard library's types and words.
package quickjson

import (
	"bytes"
	"encoding/json"

	goccy "github.com/goccy/go-json"
)

// Marshal is json.Marshal.
func Marshal(value any) ([]byte, error) {
	if data, err := goccy.Marshal(value); err == nil {
		return data, nil
	}
	return json.Marshal(value)
}

// MarshalUnescaped is Marshal with <, > and & left as they are.
func MarshalUnescaped(value any) ([]byte, error) {
	if data, err := goccy.MarshalWithOption(value, goccy.DisableHTMLEscape()); err == nil {
		return data, nil
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSuffix(out.Bytes(), []byte("\n")), err
}

// Unmarshal is json.Unmarshal. dst keeps no reference to data.
func Unmarshal(data []byte, dst any) error {
	if goccy.Unmarshal(data, dst) == nil {
		return nil
	}
	return json.Unmarshal(data, dst)
}
