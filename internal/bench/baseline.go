package main

import (
	"encoding/binary"
	"net/http"

	"github.com/gin-gonic/gin"
	bolt "go.etcd.io/bbolt"
)

// serveBaseline is the least that a durable create can cost: gin, and one synced put.
func serveBaseline(addr string) error {
	db, err := bolt.Open("baseline.db", 0o600, nil)
	if err != nil {
		return err
	}
	gin.SetMode(gin.ReleaseMode)
	router := gin.New()
	router.GET("/", func(*gin.Context) {})
	router.POST("/v2/transactions", func(c *gin.Context) {
		body, err := c.GetRawData()
		if err == nil {
			err = db.Update(func(tx *bolt.Tx) error { return put(tx, body) })
		}
		if err != nil {
			c.Status(http.StatusInternalServerError)
		}
	})
	return router.Run(addr)
}

func put(tx *bolt.Tx, value []byte) error {
	bucket, err := tx.CreateBucketIfNotExists([]byte("records"))
	if err != nil {
		return err
	}
	n, err := bucket.NextSequence()
	if err != nil {
		return err
	}
	return bucket.Put(binary.BigEndian.AppendUint64(nil, n), value)
}
