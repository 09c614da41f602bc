package pbkdf2

// Paths lets the external tests force each path.
var Paths = paths
