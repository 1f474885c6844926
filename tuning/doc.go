// Package tuning predicts how a TTL and a limit on waiting clients change a DNS server's load, and
// recommends values for them.
//
// For a pool of resolvers, a [Measurement] is what its replicas saw during a test. [Predict] says
// what the same traffic would cause under other settings, and [Recommend] picks the settings that
// meet a [Policy]. A query spills when more clients wait for its answer than the limit allows.
//
// For an authoritative server, a [Curve] is its load as a function of the TTL. [FitTotals],
// [FitRequestors] and [QueryLog.Fit] make one from ever more detailed data, and a
// [SensitivityStudy] shows which input a prediction hangs on.
//
// The package must stay pure: no I/O, no clock, no randomness but from a given seed, and nothing of
// Kubernetes. The same input always gives the same result.
package tuning
