package config

import (
	"testing"

	"github.com/fdmacd/fdmacd/internal/run/livekeys"
)

func TestEveryClassedKeyExists(t *testing.T) {
	for key := range livekeys.Classes {
		if s, err := find(new(Config).settings(), key); err != nil || s.key != key {
			t.Errorf("%s: %v", key, err)
		}
	}
	for key := range livekeys.Shared {
		if livekeys.Classes[key] == livekeys.Restart {
			t.Errorf("%s cannot change, so its warning is never given", key)
		}
	}
}
