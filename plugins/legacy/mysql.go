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
func parseMySQL(encoded string) (format.Value, error) {
	text, ok := strings.CutPrefix(encoded, "*")
	if !ok {
		return format.Value{}, errNotMySQL
	}
	digest, err := format.Hex.Exactly("the MySQL digest", text, format.SHA1.Size)
	return format.Value{Function: mysql, Digest: digest}, err
}
