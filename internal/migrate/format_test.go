package migrate_test

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/migrate"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

// fixedAccounts gives a rig's accounts the address and the names that the stored state files have.
type fixedAccounts struct{ *rig }

func (f fixedAccounts) RoundTrip(request *http.Request) (*http.Response, error) {
	request = request.Clone(request.Context())
	request.URL.Host = strings.TrimPrefix(f.proxy.URL, "http://")
	response, err := http.DefaultTransport.RoundTrip(request)
	if err == nil && response.Header.Get(live.SandboxHeader) != "" {
		names := map[string]string{f.source.Name: "old", f.target.Name: "new"}
		response.Header.Set(live.SandboxHeader, names[response.Header.Get(live.SandboxHeader)])
	}
	return response, err
}

func (r *rig) fixAccounts() {
	r.transport = fixedAccounts{r}
	r.respell = func(account string) string {
		return strings.Replace(account, strings.TrimPrefix(r.proxy.URL, "http://"), "localhost:8420", 1)
	}
}

// Each folder has a state file and both accounts, in the middle of a move of 10.50 a month. Never make them again:
// they stand for the files that users have.
func TestMoveInAStateFileOfFormat1IsFinished(t *testing.T) {
	t.Parallel()
	pairs := [][2]string{
		{"syntch", "agreement"}, // killed with its activation in doubt
		{"addpay", "syntch"},    // killed with one of three transactions unlinked
		{"hipay", "agreement"},  // planned, and then erased at the source
		{"agreement", "addpay"}, // moved
	}
	for _, pair := range pairs {
		t.Run(pair[0]+" to "+pair[1], func(t *testing.T) {
			stored := func(name string) []byte {
				data, err := os.ReadFile(filepath.Join("testdata", "format-1", pair[0]+"-"+pair[1], name))
				must(t, err)
				return data
			}
			empty := newSandbox(t)
			r := newRig(t, pair[0], pair[1], empty, empty)
			r.fixAccounts()
			for name, sb := range map[string]*sandboxtest.Sandbox{"source.json": r.source, "target.json": r.target} {
				sb.Control(http.MethodPut, "/snapshot", json.RawMessage(stored(name)), nil)
			}
			must(t, os.WriteFile(r.config.State, stored("state.db"), 0o600))
			if r.from == "hipay" {
				r.stopped = []string{"1"}
			}
			r.apply()
			r.wantState(migrate.Moved)
			r.advanceTo("2030-04-20")
			want := []string{"2030-02-15 10.50", "2030-03-15 10.50", "2030-04-15 10.50"}
			if got := collected(r.target); !slices.Equal(got, want) || len(collected(r.source)) > 1 {
				t.Errorf("the target collects %v, and the source %v", got, collected(r.source))
			}
			r.wantFaults()
		})
	}
}
