package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"
)

// server is the control API of a running binary's default sandbox.
type server struct {
	url string
}

// withServer runs a binary on a free loopback port for as long as use takes.
func withServer(binary string, flags []string, use func(server) error) error {
	var talk strings.Builder
	cmd := command("", binary, append([]string{"serve", "--addr", "127.0.0.1:0", "--log-format", "none"}, flags...)...)
	cmd.Stderr = &talk
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	url, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		ended := cmd.Wait()
		return errors.Join(fmt.Errorf("%s did not start: %s", cmd, &talk), ended)
	}
	err = use(server{url: strings.TrimSpace(url) + "/_billbox/sandboxes/default"})
	return errors.Join(err, cmd.Process.Signal(os.Interrupt), cmd.Wait())
}

// call returns the body of a 200 reply.
func (s server) call(method, path, body string) ([]byte, error) {
	request, err := http.NewRequest(method, s.url+path, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	client := http.Client{Timeout: time.Minute}
	reply, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = reply.Body.Close() }()
	data, err := io.ReadAll(reply.Body)
	if err == nil && reply.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s %s: %s: %s", method, path, reply.Status, data)
	}
	return data, err
}

// get decodes a reply, keeping the text of its numbers.
func (s server) get(path string, into any) error {
	data, err := s.call(http.MethodGet, path, "")
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	return decoder.Decode(into)
}
