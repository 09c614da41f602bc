package relay

//go:generate go test -run TestTheEmbeddedBridgeIsWhatItsSourceCompilesTo . -update

import (
	"archive/zip"
	"embed"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// bridge is java/bridge, compiled for Java 8.
//
//go:embed classes
var bridge embed.FS

const mainClass = "com.github.saltmill.bridge.Bridge"

// layOut puts the bridge and the jars among files in dir, and returns the class
// path for a process that works there.
//
// Java reads a jar bit by bit for as long as it runs. With a copy, a jar that is
// overwritten in place does no harm to the process that a reload is to replace.
func layOut(dir string, files []string) (string, error) {
	if err := os.CopyFS(dir, bridge); err != nil {
		return "", err
	}
	classPath := []string{"classes"}
	for i, file := range files {
		info, err := os.Stat(file)
		switch {
		case err != nil:
			return "", fmt.Errorf("files: %w", err)
		case info.IsDir() && strings.ContainsRune(file, os.PathListSeparator):
			return "", fmt.Errorf("files: Java cannot take the folder %s, whose name holds %q", file, os.PathListSeparator)
		case info.IsDir():
			classPath = append(classPath, file)
		default:
			copied := "file" + strconv.Itoa(i) + ".jar"
			if err := copyJar(file, filepath.Join(dir, copied)); err == nil {
				classPath = append(classPath, copied)
			} else if !errors.Is(err, zip.ErrFormat) || strings.EqualFold(filepath.Ext(file), ".jar") {
				// Java would pass over a damaged jar, and might find an older class in the next.
				return "", fmt.Errorf("files: %s is not a whole jar: %w", file, err)
			}
		}
	}
	return strings.Join(classPath, string(os.PathListSeparator)), nil
}

// copyJar leaves no copy of a file that is not a zip archive, such as a key.
func copyJar(from, to string) (err error) {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	copied, err := os.OpenFile(to, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	size, err := io.Copy(copied, source)
	if err == nil {
		if _, err = zip.NewReader(copied, size); errors.Is(err, zip.ErrInsecurePath) {
			err = nil // nothing is unpacked
		}
	}
	if err = errors.Join(err, copied.Close()); err != nil {
		_ = os.Remove(to)
	}
	return err
}
