package scrypt_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saltmill/saltmill/plugins/scrypt"
)

func Example() {
	ctx := context.Background()
	encoder, err := scrypt.New(scrypt.SpringV4_1())
	if err != nil {
		log.Fatal(err)
	}

	stored, err := encoder.Encode(ctx, []byte("password"))
	if err != nil {
		log.Fatal(err)
	}
	description, err := encoder.Describe(ctx, stored)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(description.Parameters, description.Strength)
	fmt.Println(encoder.Matches(ctx, []byte("password"), stored))
	// Output:
	// N=16384,r=8,p=1 fair
	// true <nil>
}
