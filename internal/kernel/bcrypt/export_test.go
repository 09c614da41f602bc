package bcrypt

// Paths lets the external tests force each path.
var Paths = &paths
