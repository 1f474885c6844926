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

	"github.com/spillway-dns/spillway/loadgen"
)

// setAddresses looks up the server and the local address, and puts them in the plan.
func (o *options) setAddresses(ctx context.Context, p *loadgen.Plan) error {
	server, err := lookUp(ctx, families[o.family], o.server)
	if err != nil {
		return fmt.Errorf("invalid server address %s: %w", o.server, err)
	}
	port := cmp.Or(o.port, p.Transport.Protocol.Port())
	p.Targets = []netip.AddrPort{netip.AddrPortFrom(server, port)}
	family := "ip4"
	local := netip.IPv4Unspecified()
	if server.Is6() {
		family = "ip6"
		local = netip.IPv6Unspecified()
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
	file := loadgen.File{Name: "standard input", Once: !o.reopen, Warn: warn}
	in := &input{source: stdin, repeat: o.reopen}
	if o.datafile != "" && o.datafile != "-" {
		opened, err := os.Open(o.datafile)
		if err != nil {
			return file, nil, fmt.Errorf("unable to open file: %w", err)
		}
		file.Name = o.datafile
		in.source = opened
		in.owned = append(in.owned, opened)
	}
	file.Open = in.open
	return file, in, in.prepare()
}

// input lets a pipe be read again, by keeping a copy in a file that has no name.
type input struct {
	source io.Reader
	repeat bool
	// again has the same bytes as source, from the offset origin.
	again  io.ReadSeeker
	origin int64
	begun  bool
	// owned are the files to close.
	owned []io.Closer
}

func (in *input) prepare() (err error) {
	if !in.repeat {
		return nil
	}
	if seeker, ok := in.source.(io.ReadSeeker); ok {
		in.origin, err = seeker.Seek(0, io.SeekCurrent)
		if err == nil {
			in.again = seeker
			return nil
		}
	}
	spool, err := os.CreateTemp("", "resperf")
	if err != nil {
		return fmt.Errorf("-R needs a temporary copy of queries that come from a pipe: %w", err)
	}
	in.source = io.TeeReader(in.source, spool)
	in.again = spool
	in.origin = 0
	in.owned = append(in.owned, spool)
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
