package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/spillway-dns/spillway/internal/dns/dnsname"
	"github.com/spillway-dns/spillway/internal/format/atomicfile"
	"github.com/spillway-dns/spillway/internal/gitops/export"
)

// exitBehind tells a file that is out of date from a failure to find out.
const exitBehind exitCode = 2

// exportTargets is the files that spillway export edits.
type exportTargets struct {
	manifests, endpoints, zones []string
	origin                      string
	check                       bool

	files []*exportFile
}

// exportFile is a file with the edits so far. Several flags may name one.
type exportFile struct {
	atomicfile.File
	name    string
	changes []export.Change
}

func (t *exportTargets) register(c *cobra.Command) {
	f := c.Flags()
	f.StringArrayVar(&t.manifests, "into", nil,
		"set the pool's values in this `file`: a manifest, a patch or Helm values")
	f.StringArrayVar(&t.endpoints, "dns-endpoint", nil, "set the TTLs in this `file` of external-dns DNSEndpoints")
	f.StringArrayVar(&t.zones, "zone-file", nil, "set the TTLs in this zone `file`, and raise its serial")
	f.Var(value(&t.origin, "zone", "", parseZone), "origin", "the origin of a zone file that has no $ORIGIN")
	f.BoolVar(&t.check, "check", false, "write nothing, and exit with 2 if a file would change")
}

func parseZone(zone string) (string, error) {
	_, err := dnsname.Wire(zone)
	return zone, err
}

func (t *exportTargets) empty() bool { return len(t.manifests)+len(t.endpoints)+len(t.zones) == 0 }

func (t *exportTargets) validate(printing bool) error {
	switch {
	case t.check && t.empty():
		return errors.New("--check needs a file to compare: give --into, --dns-endpoint or --zone-file")
	case printing && !t.empty():
		return errors.New("--output prints instead of editing files: give one or the other")
	case t.origin != "" && len(t.zones) != 1:
		return errors.New("--origin goes with exactly one --zone-file")
	}
	return nil
}

// update writes nothing unless every file can be edited.
func (t *exportTargets) update(stdout io.Writer, advice []export.Advice) error {
	if err := errors.Join(t.editManifests(advice), t.editRecords(advice)); err != nil {
		return err
	}
	var changed []atomicfile.File
	var summary strings.Builder
	for _, f := range t.files {
		if len(f.changes) == 0 {
			fmt.Fprintln(&summary, f.name, "is up to date")
			continue
		}
		changed = append(changed, f.File)
		if t.check {
			fmt.Fprintln(&summary, f.name, "is behind")
		} else {
			fmt.Fprintln(&summary, f.name, "is updated")
		}
		for _, change := range f.changes {
			fmt.Fprintln(&summary, " ", change)
		}
	}
	if !t.check {
		if err := atomicfile.Replace(changed...); err != nil {
			return fmt.Errorf("write the files: %w", err)
		}
	}
	if _, err := io.WriteString(stdout, summary.String()); err != nil {
		return err
	}
	if t.check && len(changed) > 0 {
		return exitBehind
	}
	return nil
}

// editManifests needs a pool in every file, and a file for every pool.
func (t *exportTargets) editManifests(advice []export.Advice) error {
	placed := make([]bool, len(advice))
	for _, name := range t.manifests {
		var misses []error
		for i, a := range advice {
			err := t.edit(name, a.Manifest)
			switch {
			case errors.Is(err, export.ErrNotFound):
				misses = append(misses, err)
			case err != nil:
				return err
			case slices.ContainsFunc(advice[:i], func(b export.Advice) bool { return b.Name == a.Name }):
				return fmt.Errorf("pools in several namespaces are called %s: export them one at a time", a.Name)
			default:
				placed[i] = true
			}
		}
		if len(misses) == len(advice) {
			return errors.Join(misses...)
		}
	}
	if i := slices.Index(placed, false); i >= 0 && len(t.manifests) > 0 {
		return fmt.Errorf("no file holds pool %s: add its file with --into, or choose another with --pool",
			advice[i].Name)
	}
	return nil
}

func (t *exportTargets) editRecords(advice []export.Advice) (err error) {
	advice = slices.DeleteFunc(slices.Clone(advice), func(a export.Advice) bool { return len(a.Values.TTLs) == 0 })
	switch {
	case len(t.endpoints)+len(t.zones) == 0:
		return nil
	case len(advice) == 0:
		return errors.New("no TTL is recommended, so there is none for the records: list the zone in spec.tuning.ttls")
	case len(advice) > 1:
		return errors.New("several pools have recommended TTLs: choose one for the records with --pool")
	}
	for _, name := range t.endpoints {
		err = errors.Join(err, t.edit(name, advice[0].Endpoints))
	}
	for _, name := range t.zones {
		err = errors.Join(err, t.edit(name, func(text []byte) (export.Edit, error) {
			edit, err := advice[0].Zone(text, t.originOf(name, advice[0]), time.Now())
			if errors.Is(err, export.ErrNoOrigin) {
				err = fmt.Errorf("%w: give the zone's name with --origin", err)
			}
			return edit, err
		}))
	}
	return err
}

// originOf goes by a file's name only if that is a tuned zone's in one of the customary forms.
func (t *exportTargets) originOf(file string, a export.Advice) string {
	if t.origin != "" {
		return t.origin
	}
	base := strings.ToLower(filepath.Base(file))
	for _, ttl := range a.Values.TTLs {
		zone := dnsname.Canonical(string(ttl.Zone))
		if slices.Contains([]string{zone, "db." + zone, zone + ".db", zone + ".zone"}, base) {
			return zone
		}
	}
	return ""
}

func (t *exportTargets) edit(name string, change func([]byte) (export.Edit, error)) error {
	file, err := t.open(name)
	if err != nil {
		return err
	}
	edit, err := change(file.Data)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	file.Data = edit.Text
	file.changes = append(file.changes, edit.Changes...)
	return nil
}

// open follows links, so that the file is replaced and not a link to it.
func (t *exportTargets) open(name string) (*exportFile, error) {
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a regular file", name)
	case info.Size() > export.MaxSize:
		return nil, fmt.Errorf("%s: longer than the limit of %d MiB", name, export.MaxSize>>20)
	}
	path, err := filepath.Abs(name)
	if err != nil {
		return nil, err
	}
	path, err = filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(t.files, func(f *exportFile) bool { return f.Path == path }); i >= 0 {
		return t.files[i], nil
	}
	file := &exportFile{File: atomicfile.File{Path: path}, name: name}
	if file.Data, err = os.ReadFile(path); err != nil {
		return nil, err
	}
	t.files = append(t.files, file)
	return file, nil
}
