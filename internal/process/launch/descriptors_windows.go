package launch

import "os"

// onlyFiles has nothing to do: a child gets only the handles that Go lists for it.
func onlyFiles(...*os.File) ([]*os.File, error) { return nil, nil }
