// Package prefetch says when an answer is refreshed ahead of its expiry. The resolver acts on that,
// and the model predicts from it. It must hold only what they share, so that neither imports the other.
package prefetch

import "time"

// A hit in the last Window of an answer's life refreshes it, if its TTL is at least MinTTL seconds.
// These are BIND's defaults.
const (
	Window = 2 * time.Second
	MinTTL = 9
)
