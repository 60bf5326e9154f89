package hostproxy

import (
	"slices"
	"sync"
)

// maxNoted bounds each list of hosts.
const maxNoted = 20

// Traffic is what has come to a proxy.
type Traffic struct {
	Answered   int      // requests for a provider's host
	Refused    []string // hosts that were asked for, and neither answered nor passed
	Distrusted []string // hosts whose TLS handshake a client broke off
}

type trafficLog struct {
	mu   sync.Mutex
	seen Traffic
}

func (l *trafficLog) read() Traffic {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.seen // its lists only grow
}

func (l *trafficLog) noteAnswered() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.seen.Answered++
}

func (l *trafficLog) noteRefused(host string) { l.note(&l.seen.Refused, host) }

func (l *trafficLog) noteDistrusted(host string) { l.note(&l.seen.Distrusted, host) }

func (l *trafficLog) note(hosts *[]string, host string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(*hosts) < maxNoted && !slices.Contains(*hosts, host) {
		*hosts = append(*hosts, host)
	}
}
