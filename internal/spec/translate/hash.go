package translate

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

// Hash is short, and differs when the value does. Hashes are stored, so a field that is added to these
// types must be left out of their JSON for as long as a user has not set it.
func Hash[T v1alpha1.ResolverPoolSpec | v1alpha1.Git](value T) string {
	data, _ := json.Marshal(value) // these types always marshal
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:8])
}

// HashAtAnyScale is the Hash of a spec apart from its replica count, which an autoscaler may change at any time.
func HashAtAnyScale(spec v1alpha1.ResolverPoolSpec) string {
	spec.Replicas = nil
	return Hash(spec)
}
