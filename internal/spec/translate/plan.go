package translate

import (
	"cmp"
	"encoding/hex"
	"math"
	"net/http"
	"strconv"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
)

var protocols = map[v1alpha1.Protocol]loadgen.Protocol{
	v1alpha1.ProtocolUDP:   loadgen.UDP,
	v1alpha1.ProtocolTCP:   loadgen.TCP,
	v1alpha1.ProtocolTLS:   loadgen.TLS,
	v1alpha1.ProtocolHTTPS: loadgen.HTTPS,
}

// Plan is a test's plan, still without its targets and the path of a file on a volume.
func Plan(test *v1alpha1.LoadTest) worker.Plan {
	spec := test.Spec
	t := test.Spec.Traffic
	plan := worker.Plan{
		Workers:        int(spec.Workers),
		Seed:           uint64(spec.Seed),
		Transport:      transport(spec.Transport),
		MaxQPS:         float64(t.MaxQPS),
		Ramp:           Duration(t.Ramp),
		Hold:           Duration(t.Hold),
		Poisson:        t.Arrivals == v1alpha1.ArrivalsPoisson,
		Timeout:        Duration(t.Timeout),
		Interval:       Duration(t.Interval),
		MaxOutstanding: int(t.MaxOutstanding),
		MaxBacklog:     int(t.MaxBacklog),
		Synthetic:      synthetic(spec.Queries.Synthetic),
		Weighted:       spec.Queries.FromPool != nil,
		Once:           spec.Queries.Once,
		EDNS:           edns(spec.Client.EDNS),
		Clients:        Clients(test),
		Servers:        max(len(spec.Target.Addresses), 1),
	}
	if w := t.WarmUp; w != nil {
		plan.WarmUp = loadgen.Ramp{
			MaxQPS: cmp.Or(float64(w.QPS), math.Ceil(plan.MaxQPS/10)),
			Hold:   Duration(w.Duration),
		}
	}
	if c := spec.Queries.FlashCrowds; c != nil {
		plan.FlashCrowds = flashCrowds(c, plan)
	}
	if key := spec.Client.TSIG; key != nil {
		plan.TSIG = &loadgen.TSIG{Name: Zone(key.Name), Algorithm: key.Algorithm}
	}
	return plan
}

// flashCrowds takes from the plan what the spec leaves out: the zone, and a first crowd at the end of the ramp.
func flashCrowds(spec *v1alpha1.FlashCrowds, plan worker.Plan) *loadgen.FlashCrowds {
	crowds := &loadgen.FlashCrowds{
		Zone:     Zone(spec.Zone),
		First:    Duration(spec.First),
		Every:    Duration(spec.Every),
		Duration: Duration(spec.Duration),
		Share:    Share(spec.Share),
	}
	if spec.Zone == "" && plan.Synthetic != nil {
		crowds.Zone = plan.Synthetic.Zone
	}
	if spec.First == "" {
		latest := plan.Duration() - crowds.Duration
		crowds.First = max(min(plan.Ramp, latest), 0)
	}
	return crowds
}

// Thresholds is a test's thresholds, with no bound where it sets none.
func Thresholds(t v1alpha1.Thresholds) loadgen.Thresholds {
	bounds := loadgen.Thresholds{
		MaxLoss:   Share(cmp.Or(t.MaxLoss, "100%")),
		MaxFailed: Share(cmp.Or(t.MaxFailed, t.MaxLoss, "100%")),
		MaxP99:    Duration(t.MaxP99),
	}
	if l := t.Lookups; l != nil {
		bounds.Lookups = &loadgen.LookupThresholds{
			MaxStalled: Share(cmp.Or(l.MaxStalled, "100%")),
			MaxFailed:  Share(cmp.Or(l.MaxFailed, "100%")),
			MaxP99:     Duration(l.MaxP99),
			MaxPackets: l.MaxPackets,
		}
	}
	return bounds
}

func transport(spec v1alpha1.Transport) worker.Transport {
	t := worker.Transport{
		Protocol:             protocols[spec.Protocol],
		Sockets:              int(spec.Sockets),
		QueriesPerConnection: int(spec.QueriesPerConnection),
	}
	if spec.Buffer != nil {
		t.BufferBytes = int(spec.Buffer.Value())
	}
	if spec.TLS != nil {
		t.ServerName = spec.TLS.ServerName
		t.CA = spec.TLS.CA
		t.Insecure = spec.TLS.InsecureSkipVerify
	}
	if spec.HTTPS != nil {
		t.URL = spec.HTTPS.URL
		t.Post = spec.HTTPS.Method == http.MethodPost
	}
	return t
}

func synthetic(spec *v1alpha1.SyntheticQueries) *loadgen.Synthetic {
	if spec == nil {
		return nil
	}
	s := &loadgen.Synthetic{Zone: Zone(spec.Zone), Names: int(spec.Names), NewShare: Share(spec.NewNames)}
	s.Zipf, _ = strconv.ParseFloat(spec.Zipf, 64)
	for _, t := range spec.Types {
		s.Types = append(s.Types, loadgen.WeightedType{Type: t.Type, Weight: float64(t.Weight)})
	}
	return s
}

func edns(spec *v1alpha1.EDNS) *loadgen.EDNS {
	if spec == nil {
		return nil
	}
	e := &loadgen.EDNS{DNSSECOK: spec.DNSSECOK}
	for _, option := range spec.Options {
		data, _ := hex.DecodeString(option.Data)
		e.Options = append(e.Options, loadgen.EDNSOption{Code: uint16(option.Code), Data: data})
	}
	return e
}
