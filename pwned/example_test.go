package pwned_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saltmill/saltmill/pwned"
)

func ExampleOffline() {
	checker, err := pwned.Offline("testdata/list.txt")
	if err != nil {
		log.Fatal(err)
	}
	for _, password := range []string{"password", "a quiet mill on the salt marsh"} {
		count, err := checker.Count(context.Background(), []byte(password))
		if err != nil {
			log.Fatal(err) // not known to be clean
		}
		fmt.Println(password, count)
	}
	// Output:
	// password 500
	// a quiet mill on the salt marsh 0
}
