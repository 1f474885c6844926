// Package loadgen sends open-loop DNS traffic and measures the replies.
//
// A [Plan] says what to ask, of which servers and at what rate. [Run] carries out one worker's part
// of it and returns a [Result], and [Merge] adds up the results of several workers. A result can
// then give the server's [Result.Capacity], and the [Result.Caveats] to know before believing it.
// [ListenUpstream] starts a simulated upstream, so that a resolver under test sends nothing to
// anyone else.
//
// The package must not let a slow server slow the sending, since that would hide the latency that
// it is there to measure. It must not know of Kubernetes, and it does not decide which targets may
// be tested: that is for its caller.
package loadgen
