// Package worker is the load generator inside a LoadTest's pod, and the files and the log record
// through which the operator talks to it. A worker holds no API token, and must not call the API server.
package worker

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"strings"
	"time"

	"github.com/spillway-dns/spillway/internal/format/packed"
	"github.com/spillway-dns/spillway/loadgen"
)

// The files in a worker's folder.
const (
	// PlanFile holds a Plan.
	PlanFile = "plan.json"
	// QueriesFile holds the queries of a plan that is not synthetic and has no QueriesPath.
	QueriesFile = "queries"
	// StartFile is empty until all workers run. It then holds the time at which the ramp begins, in RFC 3339.
	StartFile = "start"
)

// SecretEnv names the environment variable with the TSIG secret, in base64.
const SecretEnv = "SPILLWAY_TSIG_SECRET"

const planVersion = 1

// Plan is what all the workers of a run are told. It holds no secret, and no name that a pool's clients asked for.
type Plan struct {
	Targets   []netip.AddrPort `json:"targets"`
	Transport Transport        `json:"transport,omitzero"`
	Workers   int              `json:"workers"`

	MaxQPS         float64       `json:"maxQPS"`
	Ramp           time.Duration `json:"rampNanoseconds"`
	Hold           time.Duration `json:"holdNanoseconds"`
	Poisson        bool          `json:"poisson,omitempty"`
	WarmUp         loadgen.Ramp  `json:"warmUp,omitzero"`
	Timeout        time.Duration `json:"timeoutNanoseconds"`
	Interval       time.Duration `json:"intervalNanoseconds,omitempty"`
	MaxOutstanding int           `json:"maxOutstanding,omitempty"`
	MaxBacklog     int           `json:"maxBacklog,omitempty"`
	Seed           uint64        `json:"seed"`

	Synthetic *loadgen.Synthetic `json:"synthetic,omitempty"`
	// Weighted means that the queries are a packed loadgen.Weighted, and not a query file.
	Weighted    bool                 `json:"weighted,omitempty"`
	QueriesPath string               `json:"queriesPath,omitempty"`
	Once        bool                 `json:"once,omitempty"`
	FlashCrowds *loadgen.FlashCrowds `json:"flashCrowds,omitempty"`
	EDNS        *loadgen.EDNS        `json:"edns,omitempty"`
	TSIG        *loadgen.TSIG        `json:"tsig,omitempty"`

	Clients []loadgen.Client `json:"clients,omitempty"`
	// Servers is the length of their server list. If it is one, any further Targets are its replicas.
	Servers int `json:"servers,omitempty"`
}

// Transport is the stored form of loadgen.Transport.
type Transport struct {
	Protocol             loadgen.Protocol `json:"protocol,omitempty"`
	Sockets              int              `json:"sockets,omitempty"`
	BufferBytes          int              `json:"bufferBytes,omitempty"`
	QueriesPerConnection int              `json:"queriesPerConnection,omitempty"`
	ServerName           string           `json:"serverName,omitempty"`
	CA                   string           `json:"ca,omitempty"`
	Insecure             bool             `json:"insecure,omitempty"`
	URL                  string           `json:"url,omitempty"`
	Post                 bool             `json:"post,omitempty"`
}

type versionedPlan struct {
	Version int `json:"version"`
	Plan
}

// Encode returns the contents of PlanFile.
func (p Plan) Encode() ([]byte, error) {
	return json.MarshalIndent(versionedPlan{planVersion, p}, "", "  ")
}

func decodePlan(data []byte) (Plan, error) {
	var stored versionedPlan
	if err := json.Unmarshal(data, &stored); err != nil {
		return Plan{}, fmt.Errorf("read the plan: %w", err)
	}
	if stored.Version != planVersion {
		return Plan{}, fmt.Errorf("the plan has version %d, and only version %d can be read", stored.Version, planVersion)
	}
	return stored.Plan, nil
}

// Duration is how long the ramp and the hold last.
func (p Plan) Duration() time.Duration { return p.Ramp + p.Hold }

// Queries returns the plan's source. file is read unless that is synthetic.
func (p Plan) Queries(file loadgen.File) (queries loadgen.Queries, err error) {
	file.Once = p.Once
	switch {
	case p.Synthetic != nil:
		queries = *p.Synthetic
	case p.Weighted:
		if queries, err = readWeighted(file); err != nil {
			return nil, fmt.Errorf("read the pool's questions: %w", err)
		}
	default:
		queries = file
	}
	if p.FlashCrowds != nil {
		crowds := *p.FlashCrowds
		crowds.Queries = queries
		return crowds, nil
	}
	return queries, nil
}

func readWeighted(file loadgen.File) (loadgen.Weighted, error) {
	opened, err := file.Open()
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(opened)
	if err = errors.Join(err, opened.Close()); err != nil {
		return nil, err
	}
	return packed.Unpack[loadgen.Weighted](data)
}

// Open returns the plan of worker zero. secret is the TSIG key's, in base64.
func (p Plan) Open(queries loadgen.Queries, secret string) (plan loadgen.Plan, err error) {
	plan = loadgen.Plan{
		Targets:        p.Targets,
		Workers:        p.Workers,
		Seed:           p.Seed,
		Queries:        queries,
		EDNS:           p.EDNS,
		Ramp:           loadgen.Ramp{MaxQPS: p.MaxQPS, Rise: p.Ramp, Hold: p.Hold},
		Poisson:        p.Poisson,
		WarmUp:         p.WarmUp,
		Timeout:        p.Timeout,
		Interval:       p.Interval,
		MaxOutstanding: p.MaxOutstanding,
		MaxBacklog:     p.MaxBacklog,
	}
	if len(p.Clients) > 0 {
		plan.Clients = p.Clients
		plan.Replicas = p.Servers == 1
		plan.Linger = lookupLinger
	}
	if p.TSIG != nil {
		plan.TSIG = new(*p.TSIG)
		plan.TSIG.Secret, err = base64.StdEncoding.DecodeString(strings.TrimSpace(secret))
		if err != nil || len(plan.TSIG.Secret) == 0 {
			return plan, errors.New("spec.client.tsig.secret: the value is not a secret in base64, as named.conf has it")
		}
	}
	plan.Transport, err = p.Transport.Open()
	return plan, err
}

// Open checks the certificates to trust.
func (t Transport) Open() (loadgen.Transport, error) {
	config := &tls.Config{ServerName: t.ServerName, InsecureSkipVerify: t.Insecure}
	if t.CA != "" {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM([]byte(t.CA)) {
			return loadgen.Transport{}, errors.New("spec.transport.tls.ca holds no certificate in PEM")
		}
	}
	return loadgen.Transport{
		Protocol:             t.Protocol,
		Sockets:              t.Sockets,
		BufferBytes:          t.BufferBytes,
		QueriesPerConnection: t.QueriesPerConnection,
		TLS:                  config,
		URL:                  t.URL,
		Post:                 t.Post,
	}, nil
}

// InMemory is a query file that holds data.
func InMemory(data []byte, warn func(error)) loadgen.File {
	return loadgen.File{
		Warn: warn,
		Open: func() (io.ReadCloser, error) {
			return io.NopCloser(bytes.NewReader(data)), nil
		},
	}
}

// OnDisk is the query file at path.
func OnDisk(path string) loadgen.File {
	return loadgen.File{Name: path, Open: func() (io.ReadCloser, error) { return os.Open(path) }}
}
