// Package dialguard connects only to addresses that the user has allowed.
package dialguard

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"
)

// Guard says where connections may go.
type Guard struct {
	Loopback bool     // allow loopback addresses
	Allow    []string // and these hosts, by the name or address in the URL, with or without a port
	// ResolveWithin bounds the look-up of a name, so that one which is not allowed ends as blocked even
	// where there is no name server to answer.
	ResolveWithin time.Duration

	// Resolve and Dial replace the network in tests.
	Resolve func(ctx context.Context, network, host string) ([]netip.Addr, error)
	Dial    func(ctx context.Context, network, address string) (net.Conn, error)
}

// BlockedError says that a host is not allowed.
type BlockedError struct{ Host string }

func (e *BlockedError) Error() string { return e.Host + " is not allowed" }

// DialContext checks the very addresses that it connects to, so a name cannot change its meaning between
// the check and the call.
func (g Guard) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	addresses, err := g.allowed(ctx, host, address)
	if err != nil {
		return nil, err
	}
	dial := g.Dial
	if dial == nil {
		dial = new(net.Dialer).DialContext
	}
	err = fmt.Errorf("%s has no address", host)
	for _, ip := range addresses {
		var conn net.Conn
		conn, err = dial(ctx, network, net.JoinHostPort(ip.Unmap().String(), port))
		if err == nil {
			return conn, nil
		}
	}
	return nil, err
}

func (g Guard) allowed(ctx context.Context, host, address string) ([]netip.Addr, error) {
	isNamed := slices.ContainsFunc(g.Allow, func(allowed string) bool {
		return strings.EqualFold(strings.Trim(allowed, "[]"), host) || strings.EqualFold(allowed, address)
	})
	if isNamed {
		return g.resolve(ctx, host)
	}
	var addresses []netip.Addr
	if g.Loopback {
		addresses, _ = g.resolve(ctx, host) // a name with no address is not on loopback either
	}
	addresses = slices.DeleteFunc(addresses, func(a netip.Addr) bool { return !a.Unmap().IsLoopback() })
	if len(addresses) == 0 {
		return nil, &BlockedError{Host: host}
	}
	return addresses, nil
}

func (g Guard) resolve(ctx context.Context, host string) ([]netip.Addr, error) {
	if ip, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{ip}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, g.ResolveWithin)
	defer cancel()
	if g.Resolve != nil {
		return g.Resolve(ctx, "ip", host)
	}
	return net.DefaultResolver.LookupNetIP(ctx, "ip", host)
}
