package main

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"path/filepath"
	"strings"
)

const (
	snapshotPath  = sandboxPath + "/snapshot"
	snapshotLimit = 1 << 30
)

// snapshot measures the memory of taking and of restoring one, each in a server that has done nothing else.
func (b *bench) snapshot() {
	b.snapshotOfYear(1000)
	taker, size := b.snapshotOfYear(10_000)
	b.refuseToTake(taker, size)
	b.refuseToRestore(taker)
}

// snapshotOfYear returns the server that has the year, and the bytes of its snapshot.
func (b *bench) snapshotOfYear(subscriptions int) (*process, int) {
	b.year(subscriptions, createSubscription)
	taker := b.restart(b.running[0])
	var document string
	taking := taker.growth(func() { document = taker.do(get(snapshotPath)) })
	size := float64(len(document)) / (1 << 20)
	name := "Memory to take a snapshot of a year of " + figure(float64(subscriptions)) + " Agreement subscriptions"
	b.report(name, taking, size, " MB", "its size", atMost(2))

	restorer := b.startBillbox()
	restoring := restorer.growth(func() { restorer.do(request{method: http.MethodPut, path: snapshotPath, body: document}) })
	b.report("Memory to restore it", restoring, size, " MB", "its size", atMost(2))
	if restorer.do(get(snapshotPath)) != document {
		check(fmt.Errorf("the snapshot of %d subscriptions changed on its way through a server", subscriptions))
	}
	return taker, len(document)
}

// refuseToTake bills on until a sandbox that has a year is too large for a snapshot.
func (b *bench) refuseToTake(billbox *process, sizeOfYear int) {
	for range snapshotLimit/sizeOfYear + 1 { // the first year has the subscriptions too, so the others are smaller
		billbox.do(post(sandboxPath+"/clock", `{"by":"1y"}`))
	}
	var status int
	took := seconds(func() { status, _, _ = billbox.try(get(snapshotPath)) })
	if status != http.StatusConflict {
		check(fmt.Errorf("a sandbox that is too large for a snapshot gave %d", status))
	}
	b.report("Refuse to take a snapshot that is too large", took, 1, " s", "the limit", atMost(1))
}

// refuseToRestore announces a body that is too large and sends none of it, which keeps the server waiting longest.
func (b *bench) refuseToRestore(billbox *process) {
	connection, err := net.Dial("tcp", strings.TrimPrefix(billbox.url, "http://"))
	check(err)
	defer func() { check(connection.Close()) }()
	took := seconds(func() {
		fmt.Fprintf(connection, "PUT %s HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n", snapshotPath, snapshotLimit+1)
		response, err := http.ReadResponse(bufio.NewReader(connection), nil)
		check(err)
		defer response.Body.Close()
		if response.StatusCode != http.StatusRequestEntityTooLarge {
			check(fmt.Errorf("a snapshot that is too large gave %s", response.Status))
		}
	})
	b.report("Refuse to restore one", took, 1, " s", "the limit", atMost(1))
}

// growth returns the megabytes that a server takes for work, beyond those that it had.
func (p *process) growth(work func()) float64 {
	before := megabytes(p.cmd.Process.Pid, "RssAnon")
	return peak(p.cmd.Process.Pid, work) - before
}

// restart starts a billbox anew on its database.
func (b *bench) restart(p *process) *process {
	_ = p.cmd.Process.Kill() // it may have ended by itself
	_ = p.cmd.Wait()
	return b.startBillbox("--db", filepath.Join(p.cmd.Dir, "billbox.db"))
}
