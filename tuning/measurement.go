package tuning

import "time"

// Measurement is what a pool saw during one test.
type Measurement struct {
	// Duration is how long the traffic lasted.
	Duration time.Duration
	// PeakToMean is the peak rate over the mean rate. Predictions are for steady traffic at the peak.
	// Zero means one.
	PeakToMean float64
	// Replicas is how many shared the traffic. Zero means that it is not known.
	Replicas int
	// Prefetch reports whether the pool refreshes answers before they expire.
	Prefetch bool
	// Spilled is how many of the samples' queries the limit turned away.
	Spilled uint64
	Samples []Sample
}

// Sample is one replica's traffic for one zone.
type Sample struct {
	// Zone is the zone whose TTL setting governs these names. Several samples may share it.
	Zone string
	// Queries leaves out duplicates. Fetches counts those that were answered.
	Queries, Fetches uint64
	// Latency is how long the fetches took, in seconds.
	Latency []Bucket
	// Demand is how many clients wanted each fetch, spilled ones included.
	Demand []Bucket
	// Names covers the popular questions. The rest of the traffic is modelled as a whole.
	Names []Name
	// TTL is the one that is set for the zone, if any. It stands for that of the rest when Names is empty.
	TTL time.Duration
}

// Bucket is how often a value was seen.
type Bucket struct {
	Value float64
	Count uint64
}

// Name is the traffic for one question.
type Name struct {
	Queries, Fetches uint64
	// TTL is what its answer was cached for.
	TTL time.Duration
	// Negative answers keep their TTL whatever their zone's is set to.
	Negative bool
	// Validated answers can be given a shorter TTL, but not a longer one.
	Validated bool
}

// Settings are the values that are tuned.
type Settings struct {
	// ClientsPerQuery is the limit that a replica starts with. Zero turns spilling off.
	ClientsPerQuery    int
	MaxClientsPerQuery int
	// TTLs is by Sample.Zone. A zone that is left out keeps the TTLs that were measured.
	TTLs map[string]time.Duration
}

// Prediction is what steady traffic at the measured peak rate would cause.
type Prediction struct {
	// UpstreamQPS is the fetches a second, over all zones and replicas.
	UpstreamQPS float64
	// Spill is the share of queries that spill while the limit stands at ClientsPerQuery,
	// as it does after each restart. The limit can only climb from there.
	Spill float64
}

// Predict says what the measured traffic would cause under other settings.
func Predict(m Measurement, s Settings) Prediction { return fit(m).predict(s) }
