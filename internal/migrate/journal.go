package migrate

import (
	"strings"

	"github.com/billbox/billbox/internal/live"
)

// journal keeps one operation's intents.
type journal struct {
	state  *state
	prefix string
}

func (j journal) Intent(name string) (intent live.Intent, err error) {
	_, err = j.state.get(j.prefix+name, &intent)
	return intent, err
}

func (j journal) Note(name string, intent live.Intent) { j.state.put(j.prefix+name, intent) }

func (j journal) Flush() error { return j.state.flush() }

// hasSent reports whether any of the operation's writes has been carried out, or may have been.
func (j journal) hasSent() (bool, error) {
	keys, err := j.state.keysUnder(j.prefix)
	if err != nil {
		return false, err
	}
	for _, key := range keys {
		intent, err := j.Intent(strings.TrimPrefix(key, j.prefix))
		if err != nil {
			return false, err
		}
		if intent.State != live.NotSent {
			return true, nil
		}
	}
	return false, nil
}
