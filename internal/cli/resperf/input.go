package resperf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"slices"

	"github.com/spillway-dns/spillway/loadgen"
)

// locate fills in the plan's addresses.
func (o *options) locate(ctx context.Context, p *loadgen.Plan) error {
	server, err := lookUp(ctx, families[o.family], o.server)
	if err != nil {
		return fmt.Errorf("invalid server address %s: %w", o.server, err)
	}
	p.Targets = []netip.AddrPort{netip.AddrPortFrom(server, cmp.Or(o.port, p.Transport.Protocol.Port()))}
	family, local := "ip4", netip.IPv4Unspecified()
	if server.Is6() {
		family, local = "ip6", netip.IPv6Unspecified()
	}
	if o.local != "" {
		if local, err = lookUp(ctx, family, o.local); err != nil {
			return fmt.Errorf("invalid local address %s: %w", o.local, err)
		}
	}
	p.Transport.Local = netip.AddrPortFrom(local, o.localPort)
	return nil
}

func lookUp(ctx context.Context, family, host string) (netip.Addr, error) {
	addresses, err := net.DefaultResolver.LookupNetIP(ctx, family, host)
	if err != nil {
		return netip.Addr{}, err
	}
	return addresses[0].Unmap(), nil
}

// queries also returns what to close after the run.
func (o *options) queries(stdin io.Reader, warn func(error)) (loadgen.File, io.Closer, error) {
	file, in := loadgen.File{Name: "standard input", Once: !o.reopen, Warn: warn}, &input{source: stdin, repeat: o.reopen}
	if !slices.Contains([]string{"", "-"}, o.datafile) {
		opened, err := os.Open(o.datafile)
		if err != nil {
			return file, nil, fmt.Errorf("unable to open file: %w", err)
		}
		file.Name, in.source, in.owned = o.datafile, opened, append(in.owned, opened)
	}
	file.Open = in.open
	return file, in, in.prepare()
}

// input lets a pipe be read again, by keeping a copy in a file that has no name.
type input struct {
	source io.Reader
	repeat bool
	again  io.ReadSeeker
	origin int64
	begun  bool
	owned  []io.Closer
}

func (in *input) prepare() (err error) {
	if !in.repeat {
		return nil
	}
	if seeker, ok := in.source.(io.ReadSeeker); ok {
		if in.origin, err = seeker.Seek(0, io.SeekCurrent); err == nil {
			in.again = seeker
			return nil
		}
	}
	spool, err := os.CreateTemp("", "resperf")
	if err != nil {
		return fmt.Errorf("-R needs a temporary copy of queries that come from a pipe: %w", err)
	}
	in.source, in.again, in.origin, in.owned = io.TeeReader(in.source, spool), spool, 0, append(in.owned, spool)
	return os.Remove(spool.Name())
}

func (in *input) open() (io.ReadCloser, error) {
	if !in.begun {
		in.begun = true
		return io.NopCloser(in.source), nil
	}
	_, err := in.again.Seek(in.origin, io.SeekStart)
	return io.NopCloser(in.again), err
}

func (in *input) Close() (err error) {
	for _, c := range in.owned {
		err = errors.Join(err, c.Close())
	}
	return err
}
