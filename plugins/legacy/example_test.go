package legacy_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saltmill/saltmill/plugins/legacy"
)

func Example() {
	ctx := context.Background()
	encoder, err := legacy.New(legacy.Config{Scheme: "crypt"})
	if err != nil {
		log.Fatal(err)
	}

	const stored = "$1$XNoxD1Ar$cLVwwoEv6R/Thb0NdtZUV0"
	description, err := encoder.Describe(ctx, stored)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(description.Algorithm, description.Strength)
	fmt.Println(encoder.Matches(ctx, []byte("tr0ub4dor &3"), stored))

	_, err = encoder.Encode(ctx, []byte("password"))
	fmt.Println(err)
	// Output:
	// md5crypt weak
	// true <nil>
	// unsupported: this scheme only verifies: encode with another id
}
