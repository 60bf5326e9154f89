// Package simulation tests billbox with random sequences of requests. It holds only tests.
//
// Each step sends one operation through one of the four dialects, or the control API, to records
// that all of them share, and then holds seven invariants, each in a file of its own. It speaks only
// HTTP, and its oracles share no code with the server. Where documented behaviour is an exception to
// an invariant, a comment that starts with "Exception" gives the reason.
//
//	go test ./internal/simulation                                        # fixed seeds, as in CI
//	go test ./internal/simulation -run Sequences -v -timeout 0 -for 20m  # other seeds
//	go test ./internal/simulation -run Sequences -rapid.seed 123         # the seed of a failure
//
// A failure is shrunk, and printed as a shell script that replays it against billbox serve.
package simulation
