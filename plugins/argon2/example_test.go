package argon2_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saltmill/saltmill/plugins/argon2"
)

func Example() {
	ctx := context.Background()
	config := argon2.SpringV5_8()
	config.MemoryKiB = 19 * 1024 // OWASP's minimum
	encoder, err := argon2.New(config)
	if err != nil {
		log.Fatal(err)
	}

	stored, err := encoder.Encode(ctx, []byte("password"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.31s...\n", stored)
	fmt.Println(encoder.Matches(ctx, []byte("password"), stored))
	// Output:
	// $argon2id$v=19$m=19456,t=2,p=1$...
	// true <nil>
}
