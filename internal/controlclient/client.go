// Package controlclient calls a billbox's control API over HTTP. Its errors say what happened, and
// each caller words them for its own users.
package controlclient

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
)

// Root starts the paths of the control API. The paths given to a Client are below it.
const Root = "/_billbox"

// SandboxPath returns the path of a sandbox.
func SandboxPath(name string) string { return "/sandboxes/" + url.PathEscape(name) }

// Client calls one server.
type Client struct {
	URL        string
	AdminToken string
	HTTP       *http.Client // nil for the default one
	MaxReply   int64        // in bytes; zero for no limit
}

// Reply is an answer, read to its end.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte
}

// Send makes any request, to the control API or not, and adds nothing to it.
func (c Client) Send(request *http.Request) (Reply, error) {
	response, err := cmp.Or(c.HTTP, http.DefaultClient).Do(request)
	if err != nil {
		return Reply{}, err
	}
	defer response.Body.Close()
	var source io.Reader = response.Body
	if c.MaxReply > 0 {
		source = io.LimitReader(source, c.MaxReply+1)
	}
	body, err := io.ReadAll(source)
	if err != nil {
		return Reply{}, err
	}
	if c.MaxReply > 0 && int64(len(body)) > c.MaxReply {
		return Reply{}, fmt.Errorf("the reply is larger than %d MiB", c.MaxReply>>20)
	}
	return Reply{Status: response.StatusCode, Header: response.Header, Body: body}, nil
}

// Do sends body as JSON unless it is nil, and returns the body of the answer. If the call fails,
// the error is a *NoAnswerError or a *RefusalError.
func (c Client) Do(ctx context.Context, method, path string, body any) ([]byte, error) {
	request, err := c.newRequest(ctx, method, path, body)
	if err != nil {
		return nil, err
	}
	reply, err := c.Send(request)
	if err != nil {
		return nil, &NoAnswerError{Cause: err}
	}
	if reply.Status >= http.StatusMultipleChoices {
		return nil, refusalOf(reply)
	}
	return reply.Body, nil
}

// Call is like Do, and decodes the answer into reply unless that is nil.
func (c Client) Call(ctx context.Context, method, path string, body, reply any) error {
	data, err := c.Do(ctx, method, path, body)
	if err != nil || reply == nil {
		return err
	}
	return json.Unmarshal(data, reply)
}

func (c Client) newRequest(ctx context.Context, method, path string, body any) (request *http.Request, err error) {
	var data []byte
	if body != nil {
		data, err = json.Marshal(body)
		if err != nil {
			return nil, err
		}
	}
	request, err = http.NewRequestWithContext(ctx, method, strings.TrimRight(c.URL, "/")+Root+path, bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if c.AdminToken != "" {
		request.Header.Set("Authorization", "Bearer "+c.AdminToken)
	}
	return request, nil
}

// Page is one reply of a list.
type Page[T any] struct {
	Items []T             `json:"items"`
	Next  json.RawMessage `json:"next"`
}

// List reads every page of a list.
func List[T any](ctx context.Context, c Client, path string) ([]T, error) {
	const firstPage = "?limit=1000"
	var all []T
	query := firstPage
	for {
		var page Page[T]
		if err := c.Call(ctx, http.MethodGet, path+query, nil, &page); err != nil {
			return nil, err
		}
		all = append(all, page.Items...)
		next := strings.Trim(string(page.Next), `"`)
		if next == "" || next == "null" || len(page.Items) == 0 {
			return all, nil
		}
		query = firstPage + "&after=" + url.QueryEscape(next)
	}
}
