package value

import (
	"bytes"
	"compress/flate"
	"encoding/gob"
	"iter"
	"sync"
	"weak"
)

// A Ref gives a node, or nil. The nodes of a long file take many times its size, so they are kept
// packed: hold the Ref, and let go of the node after use.
type Ref func() *Node

// Get refers to the member called key.
func (r Ref) Get(key string) Ref {
	return func() *Node { return r().Get(key) }
}

// Items refers to each item of a list. Anything else has none.
func (r Ref) Items() iter.Seq[Ref] {
	return func(yield func(Ref) bool) {
		list := r()
		if list == nil {
			return
		}
		for i := range list.Items {
			if !yield(func() *Node { return r().Items[i] }) {
				return
			}
		}
		for _, part := range list.parts {
			for item := range part.Items() {
				if !yield(item) {
					return
				}
			}
		}
	}
}

// Empty reports whether n, which may be nil, has no items.
func (n *Node) Empty() bool { return n == nil || len(n.Items) == 0 && len(n.parts) == 0 }

func refer(n *Node) Ref { return func() *Node { return n } }

// packer compresses nodes. The zero value is ready.
type packer struct {
	compressor *flate.Writer // reused, as each takes a megabyte
}

func (p *packer) pack(n *Node) (Ref, error) {
	if p.compressor == nil {
		p.compressor, _ = flate.NewWriter(nil, flate.DefaultCompression) // the level is valid
	}
	var data bytes.Buffer
	p.compressor.Reset(&data)
	if err := gob.NewEncoder(p.compressor).Encode(n); err != nil {
		return nil, err
	}
	if err := p.compressor.Close(); err != nil {
		return nil, err
	}
	return (&packed{data: bytes.Clone(data.Bytes())}).node, nil
}

type packed struct {
	data []byte

	mu     sync.Mutex
	recent weak.Pointer[Node] // saves unpacking for each item in turn, until the next collection
}

func (p *packed) node() *Node {
	p.mu.Lock()
	defer p.mu.Unlock()
	n := p.recent.Value()
	if n != nil {
		return n
	}
	n = new(Node)
	if err := gob.NewDecoder(flate.NewReader(bytes.NewReader(p.data))).Decode(n); err != nil {
		panic(err) // pack wrote these bytes
	}
	p.recent = weak.Make(n)
	return n
}
