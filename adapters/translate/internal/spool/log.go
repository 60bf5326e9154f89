// Package spool keeps what a translation must remember of its input, in memory that does not grow with
// it. A small input never reaches the disk.
package spool

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"os"
)

const (
	logInMemory = 1 << 20
	lengthSize  = 4
)

// Place is where an entry starts in a Log. The first starts at zero.
type Place int64

// Log is a list of entries that only grows. The zero value is ready; Close it.
//
// A record may hold a card number, which must never be stored. So entries are encrypted, with a key that
// lives in memory alone.
type Log struct {
	cipher  cipher.Block
	file    *os.File
	written Place  // to the file
	latest  []byte // what follows that
}

// End returns the place of the next entry to be appended.
func (l *Log) End() Place { return l.written + Place(len(l.latest)) }

// Append adds an entry.
func (l *Log) Append(entry []byte) (err error) {
	if l.cipher == nil {
		key := make([]byte, aes.BlockSize)
		_, _ = rand.Read(key) // it never fails
		if l.cipher, err = aes.NewCipher(key); err != nil {
			return err
		}
	}
	place := l.End()
	l.latest = binary.BigEndian.AppendUint32(l.latest, uint32(len(entry)))
	l.latest = append(l.latest, entry...)
	l.scramble(place, l.latest[len(l.latest)-len(entry):])
	if len(l.latest) < logInMemory {
		return nil
	}
	return l.spill()
}

func (l *Log) spill() (err error) {
	if l.file == nil {
		if l.file, err = newScratchFile(); err != nil {
			return err
		}
	}
	if _, err := l.file.Write(l.latest); err != nil {
		return err
	}
	l.written = l.End()
	l.latest = l.latest[:0]
	return nil
}

// Read returns the entry at a place, and the place of the one after it.
func (l *Log) Read(place Place) (entry []byte, next Place, err error) {
	length := make([]byte, lengthSize)
	if err := l.readAt(length, place); err != nil {
		return nil, 0, err
	}
	entry = make([]byte, binary.BigEndian.Uint32(length))
	if err := l.readAt(entry, place+lengthSize); err != nil {
		return nil, 0, err
	}
	l.scramble(place, entry)
	return entry, place + lengthSize + Place(len(entry)), nil
}

// readAt relies on an entry being wholly in the file, or wholly in memory.
func (l *Log) readAt(into []byte, place Place) error {
	if place >= l.written {
		copy(into, l.latest[place-l.written:])
		return nil
	}
	_, err := l.file.ReadAt(into, int64(place))
	return err
}

// scramble encrypts an entry, or decrypts it. Its place gives it a key stream of its own.
func (l *Log) scramble(place Place, entry []byte) {
	counter := make([]byte, aes.BlockSize)
	binary.BigEndian.PutUint64(counter, uint64(place))
	cipher.NewCTR(l.cipher, counter).XORKeyStream(entry, entry)
}

// Close removes the log's file.
func (l *Log) Close() error {
	file := l.file
	*l = Log{}
	return removeScratchFile(file)
}

// newScratchFile unlinks the file at once where the system lets it, so that a killed run leaves nothing.
func newScratchFile() (*os.File, error) {
	file, err := os.CreateTemp("", "billbox-translate-")
	if err == nil {
		_ = os.Remove(file.Name())
	}
	return file, err
}

func removeScratchFile(file *os.File) error {
	if file == nil {
		return nil
	}
	closeErr := file.Close()
	if err := os.Remove(file.Name()); !os.IsNotExist(err) {
		return cmp.Or(closeErr, err)
	}
	return closeErr
}
