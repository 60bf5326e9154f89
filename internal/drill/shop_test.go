package drill_test

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
)

// shop is an integration under test. It runs in a process of its own, and a panic is its failure.
type shop struct {
	careful   bool
	name, key string // of its sandbox
	receiver  string

	mu      sync.Mutex
	handle  func(body []byte)
	actedOn map[string]bool
}

// openShop makes a sandbox with a random name, the demo seed, and any further settings.
func openShop(careful bool, settings string) *shop {
	s := &shop{careful: careful, actedOn: map[string]bool{}}
	s.receiver = httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body := sure(io.ReadAll(r.Body))
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.handle != nil {
			s.handle(body)
		}
	})).URL
	var sandbox struct{ Name, Key string }
	s.must("POST", "/_billbox/sandboxes", `{"now": "2030-01-10", "seed": "demo"`+settings+`}`, &sandbox)
	s.name = sandbox.Name
	s.key = sandbox.Key
	return s
}

func (s *shop) control(method, path, body string) {
	s.must(method, "/_billbox/sandboxes/"+s.name+path, body, nil)
}

// wait moves the clock, which returns when all webhooks have been answered.
func (s *shop) wait(by string) { s.control("POST", "/clock", `{"by": "`+by+`"}`) }

func (s *shop) close() { s.control("DELETE", "", "") }

func (s *shop) onWebhook(handle func(body []byte)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handle = handle
}

// isNews is for a webhook's handler. The careless take everything for news.
func (s *shop) isNews(id string) bool {
	known := s.actedOn[id]
	s.actedOn[id] = true
	return !known || !s.careful
}

// retry tries once more after a failure. The careful first look whether that is needed.
func (s *shop) retry(attempt func() error, isDone func() bool) {
	if attempt() == nil || (s.careful && isDone()) {
		return
	}
	if err := attempt(); err != nil {
		panic(err)
	}
}

// write is retry for one request.
func (s *shop) write(method, path, body string, isDone func() bool) {
	s.retry(func() error { return s.call(method, path, body, nil) }, isDone)
}

func (s *shop) must(method, path, body string, reply any) {
	if err := s.call(method, path, body, reply); err != nil {
		panic(err)
	}
}

// call takes a path or a whole link.
func (s *shop) call(method, path, body string, reply any) error {
	link := path
	if strings.HasPrefix(path, "/") {
		link = os.Getenv("BILLBOX_URL") + path
	}
	request := sure(http.NewRequest(method, link, strings.NewReader(body)))
	request.Header.Set("Content-Type", "application/json")
	if strings.HasPrefix(body, "outcome=") {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	switch {
	case strings.HasPrefix(path, "/api/v1/"):
		request.Header.Set("username", s.name)
		request.Header.Set("api_key", s.key)
	case strings.HasPrefix(path, "/api/"), strings.HasPrefix(path, "/v2/"):
		request.Header.Set("Authorization", "Bearer "+s.key)
	default:
		request.Header.Set("Authorization", s.key)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	data := sure(io.ReadAll(response.Body))
	if response.StatusCode >= http.StatusBadRequest {
		return fmt.Errorf("%s %s: %d %s", method, path, response.StatusCode, data)
	}
	if reply == nil {
		return nil
	}
	return json.Unmarshal(data, reply)
}

func read[T any](s *shop, path string) (reply T) {
	s.must("GET", path, "", &reply)
	return reply
}

func decode[T any](body []byte) (value T) {
	if err := json.Unmarshal(body, &value); err != nil {
		panic(err)
	}
	return value
}

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newReference() string { return rand.Text()[:12] }
