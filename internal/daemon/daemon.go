// Package daemon runs a resolver as a process: with an admin port, reloads and a graceful stop.
// It must not need a Kubernetes API server, and its admin port must not change the resolver.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"sync/atomic"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/spillway-dns/spillway/resolver"
)

const (
	// settle lets a file be written in full before it is read.
	settle = 100 * time.Millisecond
	// recheck catches what a watch misses, such as a link's target changing in another folder.
	recheck = 10 * time.Second
)

// Options says how to run.
type Options struct {
	Listen netip.AddrPort
	// Admin serves metrics, statistics and probes. It is off if zero.
	Admin netip.AddrPort
	// QuestionsLock, if not empty, is the file that says which token may read the popular names. See Lock.
	QuestionsLock string
	// Load returns the config, at the start and for each reload.
	Load func() (resolver.Config, error)
	// Watch, if not empty, is the file whose changes cause a reload.
	Watch string
	// Applied, if not nil, is called with each config that takes effect.
	Applied func(resolver.Config)
	// Drain is how long to go on answering after being told to stop.
	Drain  time.Duration
	Logger *slog.Logger
}

// Daemon is a running resolver.
type Daemon struct {
	options  Options
	server   *resolver.Server
	admin    *http.Server
	adminAt  netip.AddrPort
	watcher  *fsnotify.Watcher
	draining atomic.Bool
	// refusal is why the latest config was refused, or nil.
	refusal atomic.Pointer[string]
	config  atomic.Pointer[resolver.Config]
}

// Start begins to serve. Run must then be called.
func Start(o Options) (*Daemon, error) {
	config, err := o.Load()
	if err != nil {
		return nil, err
	}
	d := &Daemon{options: o}
	logged := config
	logged.Logger = o.Logger
	if d.server, err = resolver.Listen(o.Listen, logged); err != nil {
		return nil, err
	}
	d.applied(config)
	if err := errors.Join(d.listenAdmin(), d.watch()); err != nil {
		return nil, errors.Join(err, d.stop(0))
	}
	o.Logger.Info("serving", "address", d.Addr(), "revision", config.Revision)
	return d, nil
}

// Addr is where DNS is served.
func (d *Daemon) Addr() netip.AddrPort { return d.server.Addr() }

// AdminAddr is where the admin port is.
func (d *Daemon) AdminAddr() netip.AddrPort { return d.adminAt }

func (d *Daemon) listenAdmin() error {
	if !d.options.Admin.IsValid() {
		return nil
	}
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(d.options.Admin))
	if err != nil {
		return fmt.Errorf("open the admin port: %w", err)
	}
	address, _ := listener.Addr().(*net.TCPAddr)
	d.adminAt = address.AddrPort()
	d.admin = &http.Server{
		Handler:      d.routes(),
		ReadTimeout:  5 * time.Second,
		WriteTimeout: 30 * time.Second,
		IdleTimeout:  2 * time.Minute,
	}
	go func() { _ = d.admin.Serve(listener) }()
	d.options.Logger.Info("serving metrics and probes", "address", d.adminAt)
	return nil
}

// watch follows the file's folder, because editors and the kubelet replace a file rather than write to it.
func (d *Daemon) watch() error {
	if d.options.Watch == "" {
		return nil
	}
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return fmt.Errorf("watch %s: %w", d.options.Watch, err)
	}
	d.watcher = watcher
	if err := watcher.Add(filepath.Dir(d.options.Watch)); err != nil {
		return fmt.Errorf("watch %s: %w", d.options.Watch, err)
	}
	return nil
}

// Run reloads when the file changes or reload delivers, until ctx ends. It then turns unready,
// answers through the drain period, finishes its fetches and returns.
func (d *Daemon) Run(ctx context.Context, reload <-chan os.Signal) error {
	var events <-chan fsnotify.Event
	var failures <-chan error
	if d.watcher != nil {
		events = d.watcher.Events
		failures = d.watcher.Errors
	}
	due := time.NewTimer(settle) // the file may have changed before it was watched
	settling := true
	defer due.Stop()
	for {
		select {
		case <-events:
			if !settling {
				settling = true
				due.Reset(settle)
			}
		case err := <-failures:
			d.options.Logger.Warn("a change to the config may be noticed late", "error", err)
		case <-reload:
			d.reload()
		case <-due.C:
			d.reload()
			settling = false
			due.Reset(recheck)
		case <-ctx.Done():
			d.draining.Store(true)
			d.options.Logger.Info("draining", "period", d.options.Drain)
			time.Sleep(d.options.Drain)
			return d.stop(d.config.Load().Limits.FetchTimeout + time.Second)
		}
	}
}

// reload logs a refusal once, however often the same file is read again.
func (d *Daemon) reload() {
	err := d.applyLatest()
	if err == nil {
		d.refusal.Store(nil)
		return
	}
	message := err.Error()
	previous := d.refusal.Swap(&message)
	if previous == nil || *previous != message {
		d.options.Logger.Error("the new config is refused, and the old one stays", "error", err)
	}
}

func (d *Daemon) applyLatest() error {
	config, err := d.options.Load()
	if err != nil {
		return err
	}
	if reflect.DeepEqual(config, *d.config.Load()) {
		return nil
	}
	if err := d.server.Reload(config); err != nil {
		return err
	}
	d.applied(config)
	d.options.Logger.Info("reloaded", "revision", config.Revision)
	return nil
}

func (d *Daemon) applied(config resolver.Config) {
	d.config.Store(&config)
	if d.options.Applied != nil {
		d.options.Applied(config)
	}
}

func (d *Daemon) stop(timeout time.Duration) error {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	err := d.server.Shutdown(ctx)
	if d.watcher != nil {
		err = errors.Join(err, d.watcher.Close())
	}
	if d.admin != nil {
		err = errors.Join(err, d.admin.Close())
	}
	return err
}
