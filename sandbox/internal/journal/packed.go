package journal

import (
	"encoding/binary"
	"net/http"
)

// packedHeader holds a header's names and values in turn, each after its length. As maps, the
// headers of a full journal would be most of what the garbage collector has to walk.
type packedHeader string

func pack(header http.Header) packedHeader {
	packed := make([]byte, 0, 512)
	for name, values := range header {
		for _, value := range values {
			packed = appendSized(packed, name)
			packed = appendSized(packed, value)
		}
	}
	return packedHeader(packed)
}

func (p packedHeader) unpack() http.Header {
	header := http.Header{}
	for rest := []byte(p); len(rest) > 0; {
		var name, value string
		name, rest = cutSized(rest)
		value, rest = cutSized(rest)
		header[name] = append(header[name], value)
	}
	return header
}

func appendSized(packed []byte, text string) []byte {
	return append(binary.AppendUvarint(packed, uint64(len(text))), text...)
}

func cutSized(packed []byte) (text string, rest []byte) {
	length, start := binary.Uvarint(packed)
	end := start + int(length)
	return string(packed[start:end]), packed[end:]
}
