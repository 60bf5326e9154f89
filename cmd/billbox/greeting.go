package main

import (
	"cmp"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/sandbox"
)

// greeting is what serve says once it is ready.
type greeting struct {
	options        *serveOptions
	address        *net.TCPAddr
	sandbox        sandbox.Default
	generatedToken bool
}

// url is one at which this machine reaches the server.
func (g greeting) url() string {
	scheme, host := "http", g.address.IP.String()
	if g.options.tls.cert != "" {
		scheme = "https"
	}
	if g.address.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	return scheme + "://" + net.JoinHostPort(host, strconv.Itoa(g.address.Port))
}

func (g greeting) print(stdout, stderr io.Writer) {
	// Last, so that a script that has read it finds the rest written.
	defer fmt.Fprintln(stdout, g.url())
	o := g.options
	facts := [][2]string{{"console", g.url() + "/_billbox/"}, {"sandbox", sandbox.DefaultName}, {"key", g.sandbox.Key}}
	if g.generatedToken {
		facts = append(facts, [2]string{"admin token", o.AdminToken})
	}
	facts = append(facts, [2]string{"clock", describeClock(g.sandbox, time.Now())})
	if g.sandbox.Upstream != "" {
		facts = append(facts, [2]string{"upstream", g.sandbox.Upstream})
	}
	facts = append(facts, [2]string{"database", cmp.Or(o.DB, "ephemeral")})
	if o.tls.cert != "" {
		facts = append(facts, [2]string{"certificate", o.tls.cert})
	}
	if o.proxy.on {
		facts = append(facts, [2]string{"proxy", g.url()}, [2]string{"certificate", o.proxy.chainFile})
	}
	if g.sandbox.Resumed && (o.now != "" || o.Seed != "") {
		facts = append(facts, [2]string{"note", "--now and --seed were not used: the default sandbox exists already. For a new one, use --ephemeral or another --db"})
	}
	if o.logFormat == "json" {
		attrs := []any{"url", g.url()}
		for _, fact := range facts {
			attrs = append(attrs, strings.ReplaceAll(fact[0], " ", "_"), fact[1])
		}
		o.Log.Info("listening", attrs...)
		return
	}
	var out strings.Builder
	fmt.Fprintf(&out, "billbox is listening on %s\n\n", g.url())
	for _, fact := range facts {
		fmt.Fprintf(&out, "  %-12s %s\n", fact[0], fact[1])
	}
	for _, example := range g.sandbox.Examples {
		fmt.Fprintf(&out, "\n  # %s\n  %s\n", example.Title, g.curl(example))
	}
	fmt.Fprintln(stderr, out.String())
}

// describeClock tells of a move made in an earlier run, since the database keeps it.
func describeClock(sb sandbox.Default, realNow time.Time) string {
	now := sb.Now.UTC().Format(time.RFC3339)
	if !sb.RealTime {
		return now + ", standing still"
	}
	if sb.Now.Sub(realNow) < time.Minute {
		return now + ", following real time"
	}
	if sb.Upstream != "" { // a gateway cannot be reset
		return now + ", running ahead of real time"
	}
	return now + ", running ahead of real time; billbox reset starts the sandbox afresh"
}

func (g greeting) curl(example sandbox.Example) string {
	words := []string{"curl"}
	if g.options.tls.generate {
		words = append(words, "--cacert", shellQuote(g.options.tls.cert))
	}
	for _, h := range example.Headers {
		words = append(words, "-H", shellQuote(h.Name+": "+h.Value))
	}
	return strings.Join(append(words, shellQuote(g.url()+example.Path)), " ")
}

func shellQuote(word string) string {
	if !strings.ContainsAny(word, " \t'\"\\$&?*[]()<>;|`!#~") {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
