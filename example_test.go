package saltmill_test

import (
	"fmt"
	"strings"

	"github.com/saltmill/saltmill"
)

func ExampleDefaultConfig() {
	for line := range strings.Lines(saltmill.DefaultConfig()) {
		if strings.HasPrefix(line, "id_for_encode") {
			fmt.Print(line)
		}
	}
	// Output: id_for_encode = "bcrypt"
}
