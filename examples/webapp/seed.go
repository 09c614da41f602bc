package main

import (
	"embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// demoUsers have stored values as older Spring Security applications left them.
// Dave's password is in the list of breached ones.
var demoUsers = []struct{ name, password, encoded string }{
	{"alice", "tide-lantern-oak", "{MD5}{V0cEl4i3ngHt7VUapQoDK7jSXC4leDQmzpbqT4n2kKA=}4b4df2737f8dcd65fe32036c527bf34a"},
	{"bob", "heron-copper-gate", "{sha256}579b5410e1947f26508569262712d6a5fe945b49e57db09659296cea9d4f0e762787da6bde804cf1"},
	{"carol", "marsh-violet-rope", "{pbkdf2}9a7ba986d2b675b1c6cf32932b31f2e11a91e7962ec4a8a6119d3a43a95050b29025b9411b6d1eca"},
	{"dave", "password", "{bcrypt}$2a$10$dXJ3SW6G7P50lGmMkkmwe.20cQQubK3.HZWzG3YB1tlRy.fqvM/BG"},
}

//go:embed seed
var seedFiles embed.FS

// seedFolder gives dir the files that it lacks, and leaves the others alone.
func seedFolder(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	for _, name := range []string{"encoders.toml", "breached.txt"} {
		path := filepath.Join(dir, name)
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			continue
		}
		data, err := seedFiles.ReadFile("seed/" + name)
		if err != nil {
			return err
		}
		if err := os.WriteFile(path, data, 0o600); err != nil {
			return err
		}
	}
	return nil
}
