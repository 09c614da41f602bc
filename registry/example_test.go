package registry_test

import (
	"fmt"
	"log"

	"github.com/saltmill/saltmill/registry"
)

func ExampleLoad() {
	config, err := registry.Load("") // the built-in default
	if err != nil {
		log.Fatal(err)
	}
	encoder := config.Encoders[config.IDForEncode]
	fmt.Println(len(config.Encoders), "ids")
	fmt.Println(encoder.Plugin, "at strength", encoder.Options["strength"])
	fmt.Println(encoder.Options)
	// Output:
	// 14 ids
	// bcrypt at strength 10
	// map[strength:<redacted>]
}
