package store

import (
	"os"

	bolt "go.etcd.io/bbolt"
)

const (
	headroomSize = 256 << 10
	// slowGrowth is the most that a commit of a few records adds to the database.
	slowGrowth = 16 << 10
)

// headroom writes zeros just past the database's last page. bbolt grows its file with a hole, and a
// sync that fills some of a hole must also write the file system's own records. This way one commit
// in a hundred pays for that, and not every other.
type headroom struct {
	file *os.File // bbolt's own
	used int64    // the database's size at the last commit
	end  int64    // of the zeros
}

// openFile is bbolt's Options.OpenFile.
func (h *headroom) openFile(path string, flag int, mode os.FileMode) (_ *os.File, err error) {
	h.file, err = os.OpenFile(path, flag, mode)
	return h.file, err
}

// extend must be given a write transaction, since only then can no page past its size be in use.
// It does nothing while the database grows fast, and gives up on an error: the zeros only save time.
func (h *headroom) extend(tx *bolt.Tx) {
	growth := tx.Size() - h.used
	h.used = tx.Size()
	if h.file == nil || tx.DB().NoSync || growth == 0 || growth > slowGrowth || h.end >= h.used+slowGrowth {
		return
	}
	info, err := h.file.Stat()
	if err != nil {
		return
	}
	// A page at a time, or the kernel may cache them in large units and write a whole one for each change.
	page := make([]byte, tx.DB().Info().PageSize)
	limit := min(h.used+headroomSize, info.Size())
	for h.end = max(h.end, h.used); h.end+int64(len(page)) <= limit; h.end += int64(len(page)) {
		if _, err := h.file.WriteAt(page, h.end); err != nil {
			return
		}
	}
}
