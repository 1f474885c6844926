package resperf

import (
	"crypto/tls"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/spillway-dns/spillway/loadgen"
)

const (
	idsPerClient = 1 << 16
	linger       = 40 * time.Second
	maxSeconds   = 1e8
)

const longOptions = `Usage: resperf ... -O <name>=<value> ...

Available long options:
  doh-uri: the URI for DNS over HTTPS (default: https://localhost/dns-query)
  doh-method: GET or POST (default: GET)
  tls-sni: the server name to send when TLS begins
  num-queries-per-conn: queries to send on a connection before it is replaced
  suppress: warnings to leave out, of timeouts, congestion, sendfailed, sockready and unexpected
`

var (
	modes = map[string]loadgen.Protocol{
		"udp": loadgen.UDP,
		"tcp": loadgen.TCP,
		"dot": loadgen.TLS,
		"tls": loadgen.TLS,
		"doh": loadgen.HTTPS,
	}
	families     = map[string]string{"any": "ip", "inet": "ip4", "inet6": "ip6"}
	warningKinds = []string{"timeouts", "congestion", "sendfailed", "sockready", "unexpected"}
)

// options is the command line. The numbers keep resperf's units.
type options struct {
	server, family, mode string
	port                 uint16
	local                string
	localPort            uint16

	datafile string
	reopen   bool

	maxQPS                           float64
	ramp, constant, timeout          float64
	clients, outstanding, fallBehind uint32
	bufferKiB                        uint32
	poisson                          bool
	seed                             uint64

	edns, dnssec bool
	ednsOptions  []string
	tsig         string

	// long is each -O. suppress is the warnings that those turn off.
	long, suppress []string

	plotfile, html, save  string
	interval, maxLoss     float64
	verbose, warnToStdout bool
	help, longHelp        bool
}

func (o *options) flags() *pflag.FlagSet {
	f := pflag.NewFlagSet("resperf", pflag.ContinueOnError)
	f.SortFlags = false
	f.SetOutput(io.Discard)
	f.StringVarP(&o.server, "server", "s", "127.0.0.1", "the server's name or `address`")
	f.Uint16VarP(&o.port, "port", "p", 0, "the server's `port` (default 53, or 853 for dot and 443 for doh)")
	f.StringVarP(&o.family, "family", "f", "any", "the address `family`: inet, inet6 or any")
	f.StringVarP(&o.mode, "mode", "M", "udp", "the `transport`: udp, tcp, dot or doh")
	f.StringVarP(&o.local, "local-address", "a", "", "the `address` to send from")
	f.Uint16VarP(&o.localPort, "local-port", "x", 0, "the first `port` to send from")
	f.StringVarP(&o.datafile, "datafile", "d", "", "a query `file` or capture, maybe gzipped (default standard input)")
	f.BoolVarP(&o.reopen, "reopen", "R", false, "repeat the queries when they run out")
	f.Float64VarP(&o.maxQPS, "max-qps", "m", 100000, "the peak `rate`")
	f.Float64VarP(&o.ramp, "ramp", "r", 60, "`seconds` to reach the peak")
	f.Float64VarP(&o.constant, "constant", "c", 0, "`seconds` at the peak")
	f.Float64VarP(&o.timeout, "timeout", "t", 45, "`seconds` after which a query is lost")
	f.Uint32VarP(&o.outstanding, "max-outstanding", "q", idsPerClient,
		"stop when this `number` await replies; at most 65536 a client")
	f.Uint32VarP(&o.fallBehind, "fall-behind", "F", 1000, "stop when this `number` are due and unsent; 0 never stops")
	f.Uint32VarP(&o.clients, "clients", "C", 1, "the `number` of sockets")
	f.Uint32VarP(&o.bufferKiB, "buffer", "b", 0, "the size of each socket buffer in `KiB`")
	f.Float64VarP(&o.interval, "interval", "i", 0.5, "`seconds` between the plot file's rows")
	f.StringVarP(&o.plotfile, "plotfile", "P", "resperf.gnuplot", "the plot `file` to write")
	f.Float64VarP(&o.maxLoss, "max-loss", "L", 100, "the `percent` that may be lost at the maximum throughput")
	f.BoolVarP(&o.edns, "edns", "e", false, "send EDNS")
	f.BoolVarP(&o.dnssec, "dnssec", "D", false, "send EDNS with the DO bit")
	f.StringArrayVarP(&o.ednsOptions, "edns-option", "E", nil, "send an EDNS option, as `code:hex`")
	f.StringVarP(&o.tsig, "tsig", "y", "",
		"sign with the `[algorithm:]name:secret` key; the algorithm defaults to hmac-md5")
	f.StringArrayVarP(&o.long, "option", "O", nil, "set a long option, as `name=value`")
	f.BoolVarP(&o.verbose, "verbose", "v", false, "print the counts every second")
	f.BoolVarP(&o.warnToStdout, "warn-stdout", "W", false, "print warnings and errors on standard output")
	f.BoolP("echo", "A", false, "print the command line, as is always done")
	f.BoolVarP(&o.help, "help", "h", false, "print this help")
	f.BoolVarP(&o.longHelp, "long-help", "H", false, "list the long options")
	f.BoolVar(&o.poisson, "poisson", false, "space the queries at random, not evenly")
	f.Uint64Var(&o.seed, "seed", 0, "the `number` that makes --poisson repeatable")
	f.StringVar(&o.html, "html", "", "write a report to this `file`")
	f.StringVar(&o.save, "save", "", "write the result to this `file`, for spillway report")
	return f
}

func (o *options) parse(args []string) error {
	f := o.flags()
	if err := f.Parse(args); err != nil {
		return err
	}
	if f.NArg() > 0 {
		return fmt.Errorf("unexpected argument %s", f.Arg(0))
	}
	return nil
}

func usage() string {
	return "Usage: resperf [options]\n\n" + new(options).flags().FlagUsages()
}

// plan is still without its addresses and queries.
func (o *options) plan() (p loadgen.Plan, err error) {
	if err := o.checkRanges(); err != nil {
		return p, err
	}
	p = loadgen.Plan{
		Ramp:           loadgen.Ramp{MaxQPS: o.maxQPS, Rise: seconds(o.ramp), Hold: seconds(o.constant)},
		Timeout:        seconds(o.timeout),
		Linger:         linger,
		MaxOutstanding: int(o.outstanding),
		MaxBacklog:     int(o.fallBehind),
		Poisson:        o.poisson,
		Seed:           o.seed,
		Transport: loadgen.Transport{
			Protocol:    modes[o.mode],
			Sockets:     int(o.clients),
			BufferBytes: int(o.bufferKiB) << 10,
			URL:         "https://localhost/dns-query",
			TLS:         &tls.Config{InsecureSkipVerify: true}, // resperf checks no certificate
		},
	}
	// resperf shortens the intervals until a whole number of them fills the run.
	duration := p.Ramp.Duration()
	interval := seconds(o.interval)
	intervals := (duration + interval - 1) / interval
	p.Interval = duration / intervals

	if o.edns || o.dnssec || len(o.ednsOptions) > 0 {
		p.EDNS = &loadgen.EDNS{DNSSECOK: o.dnssec}
	}
	for _, text := range o.ednsOptions {
		option, err := parseEDNSOption(text)
		if err != nil {
			return p, err
		}
		p.EDNS.Options = append(p.EDNS.Options, option)
	}
	for _, text := range o.long {
		if err := o.setLong(&p.Transport, text); err != nil {
			return p, err
		}
	}
	if o.tsig != "" {
		p.TSIG, err = parseKey(o.tsig)
	}
	return p, err
}

func (o *options) checkRanges() error {
	_, knownMode := modes[o.mode]
	validLengths := validSeconds(o.ramp, 0) && validSeconds(o.constant, 0)
	validWaits := validSeconds(o.timeout, 1e-6) && validSeconds(o.interval, 1e-6)
	switch {
	case !knownMode:
		return fmt.Errorf("invalid transport %q: the modes are udp, tcp, dot and doh", o.mode)
	case families[o.family] == "":
		return fmt.Errorf("invalid family %q: the families are inet, inet6 and any", o.family)
	case !validLengths || !validWaits:
		return fmt.Errorf("-r and -c must be from 0, and -t and -i above 0, to %.0f seconds", maxSeconds)
	case seconds(o.ramp)+seconds(o.constant) == 0:
		return errors.New("rampup_time and constant_traffic_time must not both be 0")
	case o.maxLoss < 0 || math.IsNaN(o.maxLoss):
		return errors.New("-L must be a percentage from 0")
	case o.clients == 0 || o.outstanding == 0:
		return errors.New("-C and -q must be at least 1")
	case uint64(o.outstanding) > uint64(o.clients)*idsPerClient:
		return fmt.Errorf("number of outstanding packets (%d) must not be more than 64K per client", o.outstanding)
	}
	return nil
}

// validSeconds is false for NaN.
func validSeconds(value, least float64) bool { return value >= least && value <= maxSeconds }

func seconds(s float64) time.Duration { return time.Duration(s*1e6+0.5) * time.Microsecond }

func (o *options) setLong(t *loadgen.Transport, text string) (err error) {
	name, value, _ := strings.Cut(text, "=")
	switch name {
	case "doh-uri":
		t.URL = value
	case "doh-method":
		t.Post = strings.EqualFold(value, "POST")
		if !t.Post && !strings.EqualFold(value, "GET") {
			return fmt.Errorf("invalid doh-method %q: the methods are GET and POST", value)
		}
	case "tls-sni":
		t.TLS.ServerName = value
	case "num-queries-per-conn":
		t.QueriesPerConnection, err = strconv.Atoi(value)
		if err != nil || t.QueriesPerConnection < 0 {
			return fmt.Errorf("invalid num-queries-per-conn %q: it is a count", value)
		}
	case "suppress":
		for kind := range strings.SplitSeq(value, ",") {
			if !slices.Contains(warningKinds, kind) {
				return fmt.Errorf("unknown message type to suppress: %q; the types are %s",
					kind, strings.Join(warningKinds, ", "))
			}
			o.suppress = append(o.suppress, kind)
		}
	default:
		return fmt.Errorf("invalid long option: %s; -H lists them", text)
	}
	return nil
}

func parseEDNSOption(text string) (loadgen.EDNSOption, error) {
	digits, value, found := strings.Cut(text, ":")
	code, codeErr := strconv.ParseUint(digits, 10, 16)
	data, dataErr := hex.DecodeString(value)
	if !found || codeErr != nil || dataErr != nil {
		return loadgen.EDNSOption{}, fmt.Errorf("invalid EDNS option %q: write a code and hexadecimal bytes, "+
			"as in 8:00011800c00002", text)
	}
	return loadgen.EDNSOption{Code: uint16(code), Data: data}, nil
}

func parseKey(text string) (*loadgen.TSIG, error) {
	parts := strings.Split(text, ":")
	if len(parts) == 2 {
		parts = slices.Insert(parts, 0, "hmac-md5")
	}
	if len(parts) != 3 {
		return nil, errors.New("invalid TSIG key: write [algorithm:]name:secret")
	}
	secret, err := base64.StdEncoding.DecodeString(parts[2])
	if err != nil {
		return nil, errors.New("invalid TSIG key: the secret is not base64")
	}
	return &loadgen.TSIG{Algorithm: parts[0], Name: parts[1], Secret: secret}, nil
}

// commandLine is args as resperf echoes them, but without the key's secret.
func (o *options) commandLine(args []string) string {
	words := append([]string{"resperf"}, args...)
	if cut := strings.LastIndexByte(o.tsig, ':') + 1; cut > 0 {
		for i := range words {
			words[i] = strings.Replace(words[i], o.tsig, o.tsig[:cut]+"***", 1)
		}
	}
	return strings.Join(words, " ")
}
