package sdk_test

import (
	"fmt"

	"github.com/saltmill/saltmill/sdk"
)

func ExampleOptions_Decode() {
	settings := struct {
		Rounds int    `option:"rounds"`
		Pepper []byte `option:"pepper"`
	}{Rounds: 1000}

	err := sdk.Options{"pepper": "s3cret"}.Decode(&settings)
	fmt.Println(settings.Rounds, len(settings.Pepper), err)
	fmt.Println(sdk.Options{"round": "5"}.Decode(&settings))
	// Output:
	// 1000 6 <nil>
	// option "round" is unknown: did you mean "rounds"?
}
