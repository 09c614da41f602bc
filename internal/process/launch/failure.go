package launch

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/saltmill/saltmill/internal/process/sandbox"
	"github.com/saltmill/saltmill/internal/text/pattern"
)

const linesKept = 6

var (
	// A stack trace's frames, and the marks around them.
	frameLine = pattern.New(`^(at |File "|from \S+:\d|\.\.\. \d+ |#\d+ |goroutine \d|\S+\.go:\d|[\^~{}\[\],]*$)`)
	causeLine = pattern.New(`(?i)(error|exception|panic|fatal)\b[^(]*(:|$)|denied|not permitted|cannot|can't|could not|unable to|not found|no such`)
	// How runtimes report a file that they may not open. Many say it is missing.
	unreadable = pattern.New(`(?i)denied|EACCES|no such file|no module|not ?found|NoClassDef|(cannot|can't|could not|unable to) (find|open|load|locate|access|read)`)
	pathWord   = pattern.New(`/[^\s'"():;,|]+`)
)

// keepTelling adds line to kept and, beyond linesKept, drops the one that says
// least. Go gives the cause of a crash first, Python last, and Node and Java
// among the frames. So a line goes by its look, and among equals the middle one.
func keepTelling(kept []string, line string) []string {
	if kept = append(kept, line); len(kept) <= linesKept {
		return kept
	}
	least := worth(slices.MinFunc(kept, func(a, b string) int { return worth(a) - worth(b) }))
	var equals []int
	for i := range kept {
		if worth(kept[i]) == least {
			equals = append(equals, i)
		}
	}
	middle := equals[len(equals)/2]
	return slices.Delete(kept, middle, middle+1)
}

func worth(line string) int {
	switch {
	case frameLine().MatchString(line):
		return 0
	case causeLine().MatchString(line):
		return 2
	}
	return 1
}

// remedy returns a clause for a failed start that was reported as said, if a
// file that the plugin could not reach is the likely cause.
func remedy(spec Spec, dir, said string) string {
	// An exception in Configure may be anything, as its text is withheld.
	if !unreadable().MatchString(said) && !strings.Contains(said, "did not answer Configure (gRPC status Unknown)") {
		return ""
	}
	var advice []string
	if spec.Confine {
		if path := hiddenPath(spec, dir, said); path != "" {
			return fmt.Sprintf("; the sandbox hides %s: if the plugin needs it, add it to files or sandbox.allow_read", path)
		}
		advice = append(advice, "if the sandbox hides a file that it needs, add that to files or sandbox.allow_read, and name it by its full path")
	}
	if spec.Image.pin != "" {
		advice = slices.Insert(advice, 0, "a pinned file runs from a copy, and finds nothing beside itself: "+
			"if it needs to, as java does, move the sha256 pin to a #! script that runs it")
	}
	if len(advice) == 0 {
		return ""
	}
	return "; " + strings.Join(advice, "; ")
}

// hiddenPath returns a file that the plugin named or was given, that exists, and
// that it may not read.
func hiddenPath(spec Spec, dir, said string) string {
	policy := spec.policy(dir, spec.Image.path)
	named := pathWord().FindAllString(said, -1)
	// An argument is shown only if it is a file's name, which is no secret.
	for _, path := range slices.Concat(named, pathWord().FindAllString(strings.Join(spec.Args, " "), -1), spec.Args) {
		if _, err := os.Stat(path); err == nil && filepath.IsAbs(path) && !sandbox.Readable(policy, path) {
			return path
		}
	}
	return ""
}

// explainExec names the image in place of the link that was executed.
func explainExec(err error, spec Spec) error {
	pathErr, ok := errors.AsType[*os.PathError](err)
	if !ok || pathErr.Op != "fork/exec" {
		return err
	}
	hint := ""
	switch {
	case errors.Is(err, os.ErrNotExist):
		hint = " (its interpreter or loader may be missing, or its #! line may end in CRLF)"
	case errors.Is(err, os.ErrPermission) && spec.Confine:
		hint = " (if its interpreter lies outside the system's folders, add that folder to sandbox.allow_read)"
	}
	return fmt.Errorf("running %s: %w%s", spec.Image.path, pathErr.Err, hint)
}
