package legacy

import (
	"strings"

	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

var (
	mysqlKinds                 = []format.Kind{format.IteratedKind}
	mysql      format.Function = format.Iterated{Hash: format.SHA1, Order: format.Unsalted, Iterations: 2}

	errNotMySQL = fault.Malformedf("it does not begin as MySQL's PASSWORD() does, with *")
)

// parseMySQL reads mysql_native_password.
func parseMySQL(v *format.Value, encoded string) error {
	text, ok := strings.CutPrefix(encoded, "*")
	if !ok {
		return errNotMySQL
	}
	digest, err := format.Hex.Exactly("the MySQL digest", text, format.SHA1.Size)
	v.Function, v.Digest = mysql, digest
	return err
}
