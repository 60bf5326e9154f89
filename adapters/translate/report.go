package translate

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
)

// Report gathers results for one JSON document. Its lists move to temporary files as they grow,
// so Close it. The zero value is ready.
type Report struct {
	losses, differences, doubts, notes, errors list
}

type lossItem struct {
	Record int `json:"record"`
	transfer.Loss
}

type differenceItem struct {
	Record int `json:"record"`
	Difference
}

type doubtItem struct {
	Record int    `json:"record"`
	Reason string `json:"reason"`
}

type errorItem struct {
	Record  int    `json:"record"`
	File    string `json:"file,omitzero"`
	Line    int    `json:"line"`
	Field   string `json:"field"`
	Message string `json:"message"`
}

// Add takes in the result of a record from a file, which may have no name.
func (r *Report) Add(file string, result Result) error {
	for _, loss := range result.Losses {
		r.losses.add(lossItem{result.Record, loss})
	}
	for _, difference := range result.Differences {
		r.differences.add(differenceItem{result.Record, difference})
	}
	for _, doubt := range result.Doubts {
		r.doubts.add(doubtItem{result.Record, doubt})
	}
	for _, note := range result.Notes {
		r.notes.add(fmt.Sprintf("Record %d: %s", result.Record, note))
	}
	for _, e := range result.Errors {
		r.errors.add(errorItem{Record: result.Record, File: file, Line: result.Line, Field: e.Field, Message: e.Message})
	}
	return cmp.Or(r.losses.err, r.differences.err, r.doubts.err, r.notes.err, r.errors.err)
}

// Write writes the document. output is left out of it if nil.
func (r *Report) Write(w io.Writer, summary Summary, output *string) error {
	head, err := wire.Marshal(struct {
		Summary
		Equivalent bool    `json:"equivalent"`
		Output     *string `json:"output,omitzero"`
	}{summary, summary.Equivalent(), output})
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w) // it keeps the first failure for Flush
	fmt.Fprintf(out, "%s", bytes.TrimSuffix(head, []byte("}")))
	err = cmp.Or(r.losses.write(out, "losses"), r.differences.write(out, "differences"), r.doubts.write(out, "doubts"),
		r.notes.write(out, "notes"), r.errors.write(out, "errors"))
	fmt.Fprintln(out, "}")
	return cmp.Or(err, out.Flush())
}

// Close removes the temporary files.
func (r *Report) Close() error {
	return cmp.Or(r.losses.close(), r.differences.close(), r.doubts.close(), r.notes.close(), r.errors.close())
}

// list is the items of a JSON array: the latest in memory, and those before them in a file.
type list struct {
	latest bytes.Buffer
	file   *os.File
	begun  bool
	err    error
}

func (l *list) add(item any) {
	const inMemory = 1 << 20
	data, err := wire.Marshal(item)
	if l.err = cmp.Or(l.err, err); l.err != nil {
		return
	}
	if l.begun {
		l.latest.WriteByte(',')
	}
	l.begun = true
	if fmt.Fprintf(&l.latest, "\n  %s", data); l.latest.Len() < inMemory {
		return
	}
	if l.file == nil {
		l.file, l.err = os.CreateTemp("", "billbox-report-")
	}
	if l.err == nil {
		_, l.err = l.latest.WriteTo(l.file)
	}
}

func (l *list) write(w io.Writer, name string) error {
	fmt.Fprintf(w, ",\n%q:[", name)
	if l.file != nil {
		if _, err := l.file.Seek(0, io.SeekStart); err != nil {
			return err
		}
		if _, err := io.Copy(w, l.file); err != nil {
			return err
		}
	}
	_, err := fmt.Fprintf(w, "%s]", l.latest.Bytes())
	return err
}

func (l *list) close() error {
	if l.file == nil {
		return nil
	}
	return cmp.Or(l.file.Close(), os.Remove(l.file.Name()))
}
