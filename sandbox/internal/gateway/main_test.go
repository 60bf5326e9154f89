package gateway_test

import (
	"testing"

	"github.com/billbox/billbox/internal/servertest"
)

func TestMain(m *testing.M) {
	servertest.CollectSeldom()
	m.Run()
}
