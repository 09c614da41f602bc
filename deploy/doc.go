// Package deploy holds no code: its tests hold the files beside it to the
// program. docs/deployment.md is their guide.
package deploy
