package weburl_test

import (
	"testing"

	"github.com/billbox/billbox/internal/weburl"
)

func TestALinkNeedsAHostAndATargetAtLeastAPort(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		text         string
		link, target bool
	}{
		{"https://shop.example/paid?id=1", true, true},
		{"HTTP://[::1]:8420", true, true},
		{"http://:8420", false, true},
		{"http:///paid", false, false},
		{"localhost:8420", false, false},
		{"ftp://shop.example", false, false},
		{"javascript:alert(1)", false, false},
		{"http://shop example", false, false},
		{"", false, false},
	} {
		_, target := weburl.ParseTarget(c.text)
		if link := weburl.Valid(c.text); link != c.link || target != c.target {
			t.Errorf("%q: link %v and target %v, want %v and %v", c.text, link, target, c.link, c.target)
		}
	}
}
