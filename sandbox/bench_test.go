package sandbox_test

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

// These benchmarks leave the network out, and are for profiling. The figures in the docs come from
// internal/bench.

func newFile(b *testing.B) string { return filepath.Join(b.TempDir(), "billbox.db") }

// caller returns a function that makes a request to the default sandbox of a server on db, or of an
// ephemeral one if db is empty.
func caller(b *testing.B, db string) func(method, path, body string, headers ...string) {
	server := servertest.New(b, sandbox.Config{DB: db, Now: canonical.NewDate(2030, 1, 1).Time()})
	credentials := (&rig{name: sandbox.DefaultName, key: server.Default().Key}).credentials
	return func(method, path, body string, headers ...string) {
		request, err := http.NewRequest(method, "http://localhost"+path, strings.NewReader(body))
		if err != nil {
			b.Error(err)
			return
		}
		headers = append(append(headers, "Content-Type", "application/json"), credentials(path)...)
		for i := 0; i < len(headers); i += 2 {
			request.Header.Set(headers[i], headers[i+1])
		}
		reply := httptest.NewRecorder()
		if server.ServeHTTP(reply, request); reply.Code/100 != 2 {
			b.Errorf("%s %s: %d %s", method, path, reply.Code, reply.Body)
		}
	}
}

func firstID(kind canonical.Kind) string {
	return canonical.NewID(1, sandbox.DefaultName, string(kind))
}

func BenchmarkRead(b *testing.B) {
	call := caller(b, newFile(b))
	call("POST", "/v2/transactions", transactionBody(""))
	for dialect, path := range map[string]string{
		"addpay":    "/v2/transactions/" + firstID(canonical.KindPayment),
		"syntch":    "/api/merchants/1/customers/1/contracts/1.xml",
		"agreement": "/agreement/" + firstID(canonical.KindPlan),
		"hipay":     "/api/v1/subscription/1/",
	} {
		b.Run(dialect, func(b *testing.B) {
			for b.Loop() {
				call("GET", path, "")
			}
		})
	}
}

func BenchmarkCreate(b *testing.B) {
	call := caller(b, newFile(b))
	b.SetParallelism(16)
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			call("POST", "/v2/transactions", transactionBody(""))
		}
	})
}

func BenchmarkCreateAlone(b *testing.B) {
	call := caller(b, newFile(b))
	for b.Loop() {
		call("POST", "/v2/transactions", transactionBody(""))
	}
}

func BenchmarkCreateEphemeral(b *testing.B) {
	call := caller(b, "")
	for b.Loop() {
		call("POST", "/v2/transactions", transactionBody(""))
	}
}

func BenchmarkStartAndStop(b *testing.B) {
	for b.Loop() {
		server, err := sandbox.New(sandbox.Config{DB: newFile(b)})
		if err != nil {
			b.Fatal(err)
		}
		if err := server.Close(); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkMonthOfAThousandSubscriptions(b *testing.B) {
	call := caller(b, newFile(b))
	for range 999 {
		call("POST", "/api/merchants/1/customers/1/contracts", `{"Token":"tok-demo","BillAmount":8.20,"StartDate":"2030-01-31"}`)
	}
	for b.Loop() {
		call("POST", "/_billbox/sandboxes/default/clock", `{"by":"1mo"}`)
	}
}
