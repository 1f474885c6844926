package fleet

// Replica is one server's counters, which run from its start. A reader leaves at zero what its kind of
// server does not count. Run records store this JSON form, so its names never change.
type Replica struct {
	Member `json:"-"`

	// Version is that of the statistics that the server gave.
	Version int `json:"version"`
	// Instance differs each time the server starts. Only counters of one instance can be subtracted.
	Instance string `json:"instance"`
	// Revision names the config that it runs with.
	Revision      string  `json:"revision"`
	UptimeSeconds float64 `json:"uptimeSeconds"`
	Cores         int     `json:"cores,omitempty"`
	CPUSeconds    float64 `json:"cpuSeconds,omitempty"`

	Queries Queries `json:"queries"`
	// Limit is the present clients-per-query limit. Waiters, Fetches and TCPClients are those in progress.
	Limit      int `json:"limit"`
	Waiters    int `json:"waiters"`
	Fetches    int `json:"fetches"`
	TCPClients int `json:"tcpClients"`

	TCPRejected uint64 `json:"tcpRejected"`
	KernelDrops uint64 `json:"kernelDrops"`
	SendErrors  uint64 `json:"sendErrors"`

	CacheEntries   int    `json:"cacheEntries"`
	CacheBytes     int64  `json:"cacheBytes"`
	CacheEvictions uint64 `json:"cacheEvictions"`

	Zones     []Zone     `json:"zones"`
	Upstreams []Upstream `json:"upstreams"`
}

// Queries counts every query once, by what became of it on arrival.
type Queries struct {
	Hit       uint64 `json:"hit"`
	Miss      uint64 `json:"miss"`
	Coalesced uint64 `json:"coalesced"`
	// Spilled was turned away by the clients-per-query limit, and Shed by another limit.
	Spilled       uint64 `json:"spilled"`
	Shed          uint64 `json:"shed"`
	Duplicate     uint64 `json:"duplicate"`
	Stale         uint64 `json:"stale"`
	CachedFailure uint64 `json:"cachedFailure"`
	Refused       uint64 `json:"refused"`
	Invalid       uint64 `json:"invalid"`
	Looped        uint64 `json:"looped"`
}

// Zone covers the names in a configured zone, apart from those in a configured zone below it.
type Zone struct {
	Zone string `json:"zone"`
	// Queries leaves out duplicates.
	Queries uint64 `json:"queries"`
	// Fetches counts those that have ended. Prefetches and Failures are among them.
	Fetches    uint64 `json:"fetches"`
	Prefetches uint64 `json:"prefetches"`
	Failures   uint64 `json:"failures"`
	// LatencyMicroseconds is how long each answered fetch took, and Demand how many clients wanted it.
	LatencyMicroseconds []Bucket `json:"latencyMicroseconds,omitempty"`
	Demand              []Bucket `json:"demand,omitempty"`
	// Names has the popular questions, if they were asked for.
	Names []Name `json:"names,omitempty"`
}

// Bucket is a histogram's count of Value.
type Bucket struct {
	Value uint64 `json:"value"`
	Count uint64 `json:"count"`
}

// Name is the traffic for one question since it became popular.
type Name struct {
	// ID stands for the question within one instance, and does not reveal it.
	ID         uint64 `json:"id,string"`
	Queries    uint64 `json:"queries"`
	Fetches    uint64 `json:"fetches"`
	TTLSeconds uint32 `json:"ttlSeconds"`
	// A TTL rule cannot lengthen an answer that is Negative, or that the upstream Validated.
	Negative  bool `json:"negative,omitempty"`
	Validated bool `json:"validated,omitempty"`
}

// Upstream is a replica's record of one upstream server.
type Upstream struct {
	Address    string  `json:"address"`
	Healthy    bool    `json:"healthy"`
	RTTSeconds float64 `json:"rttSeconds"`
	// Queries counts all that were sent. The next five count those that failed, by cause.
	Queries       uint64 `json:"queries"`
	Timeouts      uint64 `json:"timeouts"`
	NetworkErrors uint64 `json:"networkErrors"`
	ServFail      uint64 `json:"servFail"`
	Refused       uint64 `json:"refused"`
	Unusable      uint64 `json:"unusable"`
	// Ignored counts the replies that matched no open query.
	Ignored uint64 `json:"ignored"`
}

// Failed counts the queries that got no usable answer.
func (u Upstream) Failed() uint64 {
	return u.Timeouts + u.NetworkErrors + u.ServFail + u.Refused + u.Unusable
}
