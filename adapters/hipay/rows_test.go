package hipay_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/adapters/internal/dialecttest"
)

func repeat(n int, item func(i int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i + 1)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func TestAPatchOfRowsEndsAsTheSameRequestsDoOneByOne(t *testing.T) {
	t.Parallel()
	const list, bills = "/api/v1/subscriptionrow/", 3
	original := dialecttest.New(t, "hipay")
	for range bills {
		original.Do("POST", "/api/v1/subscription/", strings.Replace(subscription, `{"name": "Demo Customer"}`, "{}", 1)).Want(201)
	}
	for seed := range uint64(8) {
		r := rand.New(rand.NewPCG(seed, 0))
		singly, together := original.For(t), original.For(t)
		singly.Sandbox = original.Fork(t)
		together.Sandbox = original.Fork(t)
		var last string
		objects := repeat(12, func(int) string {
			fields := fmt.Sprintf(`"subscription": "/api/v1/subscription/%d/", "price_excl_vat": %d`, 1+r.IntN(bills), r.IntN(40)-20)
			if r.IntN(2) == 0 {
				last = strings.TrimPrefix(singly.Do("POST", list, "{"+fields+"}").Want(201).Header.Get("Location"), singly.URL)
				return "{" + fields + "}"
			}
			last = fmt.Sprintf("%s%d/", list, 1+r.IntN(16)) // a stored row, a new one or an unused id
			singly.Do("PUT", last, "{"+fields+"}")
			return `{"resource_uri": "` + last + `", ` + fields + "}"
		})
		singly.Do("DELETE", last, "").Want(204)
		together.Do("PATCH", list, `{"objects": `+objects+`, "deleted_objects": ["`+last+`"]}`).Want(202)
		for _, path := range []string{list + "?limit=0", "/api/v1/subscription/"} {
			if diff := cmp.Diff(singly.Do("GET", path, "").Body, together.Do("GET", path, "").Body); diff != "" {
				t.Errorf("after %s:\n%s", objects, diff)
			}
		}
	}
}

// Allocations stand for time, and are counted for the whole process, so this test is not parallel.
func TestTenTimesTheRowsCostAtMostTwelveTimesTheWork(t *testing.T) {
	for bill, resource := range map[string]string{"subscription": "subscriptionrow", "invoice": "invoicerows"} {
		small, large := rowCosts(t, bill, resource, 40), rowCosts(t, bill, resource, 400)
		for job, cost := range large {
			if cost > 12*small[job] {
				t.Errorf("%s: %s makes %d allocations for 40 rows and %d for 400", resource, job, small[job], cost)
			}
		}
	}
}

func rowCosts(t *testing.T, bill, resource string, n int) map[string]uint64 {
	t.Helper()
	c := dialecttest.New(t, "hipay")
	list, bills := "/api/v1/"+resource+"/", "/api/v1/"+bill+"/"
	for range 2 {
		c.Do("POST", bills, `{"client": {}, "periodic_next_deadline": "2030-01-31"}`).Want(201)
	}
	costs := map[string]uint64{}
	measure := func(job, method, path, body string, status int) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		c.Do(method, path, body).Want(status)
		runtime.ReadMemStats(&after)
		costs[job] = after.Mallocs - before.Mallocs
	}
	uris := repeat(n, func(i int) string { return fmt.Sprintf(`"%s%d/"`, list, i) })
	added := repeat(n, func(i int) string { return fmt.Sprintf(`{"%s": "%s%d/", "qty": 1}`, bill, bills, 1+i%2) })
	edited := repeat(n, func(i int) string { return fmt.Sprintf(`{"resource_uri": "%s%d/", "qty": 2}`, list, i) })
	measure("adding", "PATCH", list, `{"objects": `+added+`}`, 202)
	measure("moving", "PUT", bills+"1/", `{"`+bill+`rows": `+uris+`}`, 204)
	measure("editing", "PATCH", list, `{"objects": `+edited+`}`, 202)
	measure("listing", "GET", list+"?limit=0", "", 200)
	measure("deleting", "PATCH", list, `{"objects": [], "deleted_objects": `+uris+`}`, 202)
	return costs
}
