package main

import (
	"io"
	"os"

	"golang.org/x/term"
)

// clearLine takes a progress line back.
const clearLine = "\r\x1b[K"

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// showsProgress reports whether out is a terminal that can take a line back.
func showsProgress(out io.Writer) bool {
	return isTerminal(out) && os.Getenv("TERM") != "dumb"
}
