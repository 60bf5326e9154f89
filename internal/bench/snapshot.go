package main

import (
	"errors"
	"net/http"
)

// snapshot measures the memory of taking and of restoring one, each in a server that has done nothing else.
func (b *bench) snapshot() {
	for _, subscriptions := range []int{1000, 10_000} {
		b.year(subscriptions, createSubscription)
		taker := b.restart(b.running[0])
		var document string
		taking := taker.growth(func() { document = taker.do(get(sandboxPath + "/snapshot")) })
		restorer := b.startBillbox()
		restoring := restorer.growth(func() { restorer.do(request{method: http.MethodPut, path: sandboxPath + "/snapshot", body: document}) })
		size, of := float64(len(document))/(1<<20), figure(float64(subscriptions))
		b.report("Memory to take a snapshot of a year of "+of+" Agreement subscriptions", taking, size, " MB", "its size", atMost(2))
		b.report("Memory to restore it", restoring, size, " MB", "its size", atMost(2))
	}
	b.refuseSnapshot()
}

// refuseSnapshot bills on until a snapshot is too large.
func (b *bench) refuseSnapshot() {
	b.year(30_000, createSubscription)
	billbox := b.running[0]
	for range 5 {
		var status int
		took := seconds(func() { status, _, _ = billbox.try(get(sandboxPath + "/snapshot")) })
		if status == http.StatusConflict {
			b.report("Refuse a snapshot that is too large", took, 1, " s", "the limit", atMost(1))
			return
		}
		billbox.do(post(sandboxPath+"/clock", `{"by":"1y"}`))
	}
	check(errors.New("no snapshot was refused"))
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
	return b.startBillbox("--db", p.cmd.Dir+"/billbox.db")
}
