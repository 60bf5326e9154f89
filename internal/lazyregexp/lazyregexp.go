// Package lazyregexp compiles a package's patterns when they are first used. Compiled as the program
// loads, they would be a seventh of a server's start, and most are never needed.
package lazyregexp

import (
	"regexp"
	"sync"
	"testing"
)

// Regexp has the methods of a regexp.Regexp that billbox uses. It is safe for concurrent use.
type Regexp struct {
	pattern  string
	compiled func() *regexp.Regexp
}

// New is regexp.MustCompile, put off. In a test it compiles at once, so that a bad pattern is found.
func New(pattern string) *Regexp {
	r := &Regexp{pattern, sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })}
	if testing.Testing() {
		r.compiled()
	}
	return r
}

// Match is regexp's.
func (r *Regexp) Match(b []byte) bool {
	return r.compiled().Match(b)
}

// MatchString is regexp's.
func (r *Regexp) MatchString(s string) bool {
	return r.compiled().MatchString(s)
}

// FindString is regexp's.
func (r *Regexp) FindString(s string) string {
	return r.compiled().FindString(s)
}

// FindSubmatch is regexp's.
func (r *Regexp) FindSubmatch(b []byte) [][]byte {
	return r.compiled().FindSubmatch(b)
}

// FindStringSubmatch is regexp's.
func (r *Regexp) FindStringSubmatch(s string) []string {
	return r.compiled().FindStringSubmatch(s)
}

// FindAllString is regexp's.
func (r *Regexp) FindAllString(s string, n int) []string {
	return r.compiled().FindAllString(s, n)
}

// FindAllStringIndex is regexp's.
func (r *Regexp) FindAllStringIndex(s string, n int) [][]int {
	return r.compiled().FindAllStringIndex(s, n)
}

// FindAllStringSubmatch is regexp's.
func (r *Regexp) FindAllStringSubmatch(s string, n int) [][]string {
	return r.compiled().FindAllStringSubmatch(s, n)
}

// FindAllStringSubmatchIndex is regexp's.
func (r *Regexp) FindAllStringSubmatchIndex(s string, n int) [][]int {
	return r.compiled().FindAllStringSubmatchIndex(s, n)
}

// ReplaceAll is regexp's.
func (r *Regexp) ReplaceAll(b, repl []byte) []byte {
	return r.compiled().ReplaceAll(b, repl)
}

// ReplaceAllFunc is regexp's.
func (r *Regexp) ReplaceAllFunc(b []byte, repl func([]byte) []byte) []byte {
	return r.compiled().ReplaceAllFunc(b, repl)
}

// ReplaceAllString is regexp's.
func (r *Regexp) ReplaceAllString(s, repl string) string {
	return r.compiled().ReplaceAllString(s, repl)
}

// ReplaceAllLiteralString is regexp's.
func (r *Regexp) ReplaceAllLiteralString(s, repl string) string {
	return r.compiled().ReplaceAllLiteralString(s, repl)
}

// ReplaceAllStringFunc is regexp's.
func (r *Regexp) ReplaceAllStringFunc(s string, repl func(string) string) string {
	return r.compiled().ReplaceAllStringFunc(s, repl)
}

// String returns the pattern.
func (r *Regexp) String() string { return r.pattern }
