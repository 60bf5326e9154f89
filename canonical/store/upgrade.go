package store

import (
	"fmt"
	"strconv"

	bolt "go.etcd.io/bbolt"
)

// upgradeDatabase clears away what a killed process had staged, and brings every sandbox of an
// earlier format up to date. The last of its commits is the only one that changes any of them.
func upgradeDatabase(db *bolt.DB) error {
	discardAllStaged(db)
	current := strconv.Itoa(formatVersion)
	var stored string
	err := db.View(func(btx *bolt.Tx) error {
		stored = string(btx.Bucket([]byte(metaBucket)).Get([]byte(formatKey)))
		return nil
	})
	if err != nil || stored == current {
		return err
	}
	defer discardAllStaged(db)
	upgraded, err := (&Store{db: db}).stageUpgrades()
	if err != nil {
		return err
	}
	return db.Update(func(btx *bolt.Tx) error {
		for _, staged := range upgraded {
			if err := staged.moveIntoPlace(btx); err != nil {
				return err
			}
		}
		return btx.Bucket([]byte(metaBucket)).Put([]byte(formatKey), []byte(current))
	})
}

func (s *Store) stageUpgrades() ([]*Staged, error) {
	sandboxes, err := s.Sandboxes()
	if err != nil {
		return nil, err
	}
	var upgraded []*Staged
	for _, sb := range sandboxes {
		for _, bucket := range [][]byte{sb.dataBucket(), sb.baseBucket()} {
			staged, err := s.stageUpgrade(sb, bucket)
			if err != nil {
				return nil, fmt.Errorf("sandbox %s: %w", sb.Name, err)
			}
			upgraded = append(upgraded, staged)
		}
	}
	return upgraded, nil
}

// stageUpgrade works from a copy, since bbolt cannot grow the file while it is being read.
func (s *Store) stageUpgrade(sb *Sandbox, bucket []byte) (*Staged, error) {
	var contents Contents
	err := s.db.View(func(btx *bolt.Tx) (err error) {
		contents, err = (&Tx{sandbox: sb, bucket: btx.Bucket(bucket)}).Export()
		return err
	})
	if err != nil {
		return nil, err
	}
	contents.Format = 1
	return s.stage(sb, bucket, contents.Stream(), vetNothing)
}
