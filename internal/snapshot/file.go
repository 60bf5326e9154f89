package snapshot

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/billbox/billbox/adapters"
)

const (
	smallFile  = 1 << 20 // up to this size a File stays in memory
	bufferSize = 64 << 10
)

var (
	errTooLarge  = errors.New("the snapshot is larger than the limit")
	errNoScratch = errors.New("keep the snapshot in a temporary file")
)

// File holds a document of up to MaxSize bytes, in a temporary file unless it is small.
type File struct {
	*io.SectionReader
	folder string
	disk   *os.File
	linked bool // disk still has its name
}

// Receive copies a document into a File, which the caller closes. folder is the best place for a large one.
func Receive(folder string, document io.Reader) (*File, error) {
	file, err := newFile(folder, smallFile, func(w io.Writer) error {
		_, err := io.Copy(w, document)
		return err
	})
	if errors.Is(err, errTooLarge) {
		return nil, TooLarge()
	}
	return file, err
}

// TooLarge refuses a document of more than MaxSize bytes.
func TooLarge() error {
	return adapters.Problemf(adapters.TooLarge, "the snapshot is larger than the limit of %d MiB", MaxSize>>20)
}

// newFile returns what fill writes.
func newFile(folder string, inMemory int64, fill func(io.Writer) error) (*File, error) {
	f := &File{folder: folder}
	w := &fileWriter{file: f, inMemory: inMemory}
	if err := fill(w); err != nil {
		_ = f.Close()
		return nil, err
	}
	var content io.ReaderAt = bytes.NewReader(w.memory.Bytes())
	if f.disk != nil {
		content = f.disk
	}
	f.SectionReader = io.NewSectionReader(content, 0, w.size)
	return f, nil
}

// from reads the document from an offset on.
func (f *File) from(offset int64) io.Reader { return io.NewSectionReader(f, offset, f.Size()-offset) }

// Close gives up the file's space.
func (f *File) Close() error {
	if f.disk == nil {
		return nil
	}
	err := f.disk.Close()
	if f.linked {
		err = errors.Join(err, os.Remove(f.disk.Name()))
	}
	return err
}

func (f *File) createOnDisk() (err error) {
	const pattern = "billbox-*.snapshot"
	f.disk, err = os.CreateTemp(f.folder, pattern)
	if err != nil {
		f.disk, err = os.CreateTemp("", pattern)
	}
	if err != nil {
		return err
	}
	// Where an open file can be removed, even a killed process leaves nothing behind.
	f.linked = os.Remove(f.disk.Name()) != nil
	return nil
}

type fileWriter struct {
	file     *File
	inMemory int64        // the size past which it writes to disk
	memory   bytes.Buffer // it grows by doubling, which leaves less garbage than append
	size     int64
}

func (w *fileWriter) Write(p []byte) (int, error) {
	w.size += int64(len(p))
	if w.size > MaxSize {
		return 0, errTooLarge
	}
	if w.size <= w.inMemory {
		return w.memory.Write(p)
	}
	if err := w.writeToDisk(p); err != nil {
		return 0, fmt.Errorf("%w: %w", errNoScratch, err)
	}
	return len(p), nil
}

func (w *fileWriter) writeToDisk(p []byte) error {
	if w.file.disk == nil {
		if err := w.file.createOnDisk(); err != nil {
			return err
		}
		if _, err := w.memory.WriteTo(w.file.disk); err != nil {
			return err
		}
		w.memory = bytes.Buffer{}
	}
	_, err := w.file.disk.Write(p)
	return err
}
