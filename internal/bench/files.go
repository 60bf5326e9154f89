package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// files measures the commands that read a user's long files.
func (b *bench) files() {
	smallTime, smallMemory := b.translate(10_000)
	largeTime, largeMemory := b.translate(100_000)
	b.report("Translate 100,000 Syntch contracts, joined to as many customers", largeTime, smallTime, " s", "10,000", atMost(12))
	b.report("Its peak heap", largeMemory, smallMemory, " MB", "10,000", atMost(1.5))
	b.report("Peak heap of `conform` on a file of 4 MB", b.conform(4), 150, " MB", "the limit", atMost(1))
	b.report("The same on 41 MB", b.conform(41), 150, " MB", "the limit", atMost(1))
}

func (b *bench) write(name string, content func(io.Writer)) string {
	path := filepath.Join(b.dir, name)
	file, err := os.Create(path)
	check(err)
	out := bufio.NewWriter(file)
	content(out)
	check(out.Flush())
	check(file.Close())
	return path
}

func (b *bench) translate(contracts int) (took, memory float64) {
	input := b.write("book.jsonl", func(out io.Writer) {
		for key := range contracts {
			fmt.Fprintf(out, `{"ContractKey":%[1]d,"CustomerKey":%[1]d,"Token":"t%[1]d","BillAmount":8.20,"StartDate":"2030-01-31"}`+"\n", key+1)
		}
		for key := range contracts {
			fmt.Fprintf(out, `{"CustomerKey":%d,"CustomerName":"Demo Customer","ActivationStatus":"Active"}`+"\n", key+1)
		}
	})
	return b.command("translate", "--to", "agreement", "--now", "2030-01-01", input)
}

// conform plays a file like those of translate --sequence: many fixtures of a few steps.
func (b *bench) conform(megabytes int) (memory float64) {
	const steps = 10
	step := fmt.Sprintf("      - request: POST /v2/transactions\n        json: %s\n        expect: 200\n", createTransaction().body)
	input := b.write("long.yaml", func(out io.Writer) {
		fmt.Fprint(out, "dialect: addpay\nfixtures:\n")
		for n := range megabytes << 20 / (steps * len(step)) {
			fmt.Fprintf(out, "  - name: Record %d\n    steps:\n", n+1)
			for range steps {
				fmt.Fprint(out, step)
			}
		}
	})
	defer b.stopAll()
	_, memory = b.command("conform", input, "--target", b.startBillbox("--ephemeral").url, "--key", "test")
	return memory
}
