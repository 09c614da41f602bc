package journal

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
)

// DefaultPath names, in the working folder, the journal of one shard of target.
// A count below two is the whole table.
func DefaultPath(target Target, shard, count uint64) string {
	if count < 2 {
		return stem(target) + ".journal"
	}
	return fmt.Sprintf("%s.%d-of-%d.journal", stem(target), shard, count)
}

// DefaultPaths returns the journals of target that lie in the working folder.
func DefaultPaths(target Target) ([]string, error) {
	return filepath.Glob(stem(target) + "*.journal")
}

func stem(target Target) string {
	sum := sha256.Sum256(appendLine(nil, "", target.Database, target.Table, target.Key, target.Column))
	return fmt.Sprintf("saltmill-%x", sum[:6])
}
