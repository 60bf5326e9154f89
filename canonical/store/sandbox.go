package store

import (
	"encoding/json"
	"fmt"
	"strconv"
	"time"

	bolt "go.etcd.io/bbolt"
)

// Sandbox is an isolated world's identity and settings. Its records and clock are in one bucket,
// and a copy of them as they were at its creation is in another.
type Sandbox struct {
	Serial uint64 `json:"serial"` // given by Create; tells a sandbox from an earlier one of its name
	Name   string `json:"name"`
	Key    string `json:"key"`
	Seed   string `json:"seed,omitzero"` // the name of the seed that it began with, if any
	// Upstream makes it a gateway. It is the account that does its billing, without the key.
	Upstream string `json:"upstream,omitzero"`
	Settings
	ExpiresAt time.Time `json:"expires_at,omitzero"` // by the real clock
}

// Settings change how a sandbox answers.
type Settings struct {
	Strict     bool   `json:"strict"`
	WebhookURL string `json:"webhook_url,omitzero"`
	// Options are the settings that choose among a few words, by their name in the control API.
	Options map[string]string `json:"options,omitzero"`
}

func (sb *Sandbox) dataBucket() []byte { return strconv.AppendUint([]byte("data/"), sb.Serial, 10) }

func (sb *Sandbox) baseBucket() []byte { return strconv.AppendUint([]byte("base/"), sb.Serial, 10) }

func (sb *Sandbox) key() []byte { return fmt.Appendf(nil, "%020d", sb.Serial) }

// Sandboxes returns every sandbox, oldest first.
func (s *Store) Sandboxes() (all []*Sandbox, err error) {
	err = s.db.View(func(tx *bolt.Tx) error {
		all, err = readSandboxes(tx)
		return err
	})
	return all, err
}

func readSandboxes(tx *bolt.Tx) (all []*Sandbox, err error) {
	err = tx.Bucket([]byte(sandboxesBucket)).ForEach(func(_, value []byte) error {
		sb := new(Sandbox)
		all = append(all, sb)
		_, document, err := splitValue(value)
		if err != nil {
			return err
		}
		return json.Unmarshal(document, sb)
	})
	return all, err
}

// Create adds a sandbox, as a copy of from unless that is nil, and lets fill write to it. That
// state is the one that Reset returns to. The caller keeps names and keys unique.
func (s *Store) Create(sb, from *Sandbox, fill func(*Tx) error) error {
	return s.submit(func(btx *bolt.Tx) (err error) {
		var source *bolt.Bucket
		if from != nil {
			original, err := begin(btx, from)
			if err != nil {
				return err
			}
			source = original.bucket
		}
		if sb.Serial, err = btx.Bucket([]byte(sandboxesBucket)).NextSequence(); err != nil {
			return err
		}
		bucket, err := overwrite(btx, sb.dataBucket(), source)
		if err != nil {
			return err
		}
		if err := (&Tx{sandbox: sb, bucket: bucket}).attempt(fill); err != nil {
			if dropErr := btx.DeleteBucket(sb.dataBucket()); dropErr != nil {
				return spoil(dropErr)
			}
			return err
		}
		if _, err := overwrite(btx, sb.baseBucket(), bucket); err != nil {
			return err
		}
		return spoil(putSandbox(btx, sb))
	})
}

// Save stores a sandbox's changed key or settings.
func (s *Store) Save(sb *Sandbox) error {
	return s.restructure(sb, func(btx *bolt.Tx) error { return putSandbox(btx, sb) })
}

// Reset returns a sandbox's records and clock to their state at creation, or at the last Checkpoint.
func (s *Store) Reset(sb *Sandbox) error {
	return s.restructure(sb, func(btx *bolt.Tx) error {
		_, err := overwrite(btx, sb.dataBucket(), btx.Bucket(sb.baseBucket()))
		return err
	})
}

// Checkpoint makes a sandbox's present state the one that Reset returns to.
func (s *Store) Checkpoint(sb *Sandbox) error {
	return s.restructure(sb, func(btx *bolt.Tx) error {
		_, err := overwrite(btx, sb.baseBucket(), btx.Bucket(sb.dataBucket()))
		return err
	})
}

// Drop deletes a sandbox with all its records.
func (s *Store) Drop(sb *Sandbox) error {
	return s.restructure(sb, func(btx *bolt.Tx) error {
		for _, name := range [][]byte{sb.dataBucket(), sb.baseBucket()} {
			if err := btx.DeleteBucket(name); err != nil {
				return err
			}
		}
		return btx.Bucket([]byte(sandboxesBucket)).Delete(sb.key())
	})
}

// restructure changes whole buckets. That cannot be undone, but only the database can make it fail.
func (s *Store) restructure(sb *Sandbox, change func(*bolt.Tx) error) error {
	return s.submit(func(btx *bolt.Tx) error {
		if _, err := begin(btx, sb); err != nil {
			return err
		}
		return spoil(change(btx))
	})
}

func putSandbox(btx *bolt.Tx, sb *Sandbox) error {
	document, err := json.Marshal(sb)
	if err != nil {
		return err
	}
	return btx.Bucket([]byte(sandboxesBucket)).Put(sb.key(), joinValue(nil, document))
}

// overwrite makes the bucket called name a copy of source, or empty if source is nil.
func overwrite(btx *bolt.Tx, name []byte, source *bolt.Bucket) (*bolt.Bucket, error) {
	if btx.Bucket(name) != nil {
		if err := btx.DeleteBucket(name); err != nil {
			return nil, spoil(err)
		}
	}
	bucket, err := btx.CreateBucket(name)
	if err != nil {
		return nil, spoil(err)
	}
	bucket.FillPercent = fillPercent
	if source != nil {
		err = source.ForEach(func(key, value []byte) error { return putNew(bucket, key, value) })
	}
	return bucket, spoil(err)
}
