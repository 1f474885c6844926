package gitsync

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/spillway-dns/spillway/internal/gitops/gitsync/gittest"
)

const poolPath = "clusters/dns/pool.yaml"

var firstFiles = map[string]string{poolPath: "a\n", "clusters/dns.txt": "b\n", "README": "c\n"}

// rig is a repository, and a request that adds a line to its pool.
type rig struct {
	*gittest.Server
	Committer
	request Request
	t       *testing.T
}

func addLine(line string) func([]byte) ([]byte, error) {
	return func(old []byte) ([]byte, error) {
		return []byte(strings.Replace(string(old), line+"\n", "", 1) + line + "\n"), nil
	}
}

func overHTTPS(t *testing.T, o gittest.Options) *rig {
	s := gittest.Start(t, o)
	request := Request{URL: s.URL, Branch: "main", Path: poolPath, Secret: s.Secret(), Edit: addLine("tuned")}
	r := &rig{Server: s, t: t, request: request}
	r.allow(s.Host)
	return r
}

func (r *rig) allow(hosts ...string) {
	var err error
	if r.Hosts, err = ParseHosts(hosts...); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) succeeds(changed bool) string {
	r.t.Helper()
	result, err := r.Committer.Commit(r.t.Context(), r.request)
	if err != nil || result.Changed != changed {
		r.t.Fatalf("got %+v, %v", result, err)
	}
	return result.Commit
}

func (r *rig) fails(reason Reason, words string) {
	r.t.Helper()
	_ = r.failure(reason, words)
}

func (r *rig) failure(reason Reason, words string) *Error {
	r.t.Helper()
	result, err := r.Committer.Commit(r.t.Context(), r.request)
	e, _ := errors.AsType[*Error](err)
	if e == nil || e.Reason != reason || !strings.Contains(e.Error(), words) || result != (Result{}) {
		r.t.Fatalf("got %+v and %#v, want %s and %q", result, e, reason, words)
	}
	return e
}

func (r *rig) prints(want string, args ...string) {
	r.t.Helper()
	if got := r.Git(args...); got != want {
		r.t.Errorf("git %v: got %q, want %q", args, got, want)
	}
}

func (r *rig) hook(name, script string) {
	path := filepath.Join(r.Dir, "hooks", name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		r.t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte("#!/bin/sh\n"+script), 0o700); err != nil {
		r.t.Fatal(err)
	}
}

// setEntry commits one entry of any mode to main.
func (r *rig) setEntry(mode, object, path string) {
	r.Git("read-tree", "main")
	r.Git("update-index", "--add", "--cacheinfo", mode+","+r.Git("rev-parse", object)+","+path)
	r.Git("update-ref", "refs/heads/main", r.Git("commit-tree", "-p", "main", "-m", "Add "+path, r.Git("write-tree")))
}

func noise(size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return string(data)
}

var behaviours = map[string]func(*rig){
	"one commit changes one file, once": func(r *rig) {
		r.setEntry("100755", "main:"+poolPath, poolPath)
		parent := r.Git("rev-parse", "main")
		r.request.Path = "./" + poolPath
		r.request.Message = Message{"Tune edge", []string{"limit: 10 -> 460"}}
		commit := r.succeeds(true)
		want := commit + " " + parent + " Spillway <spillway@localhost>\nTune edge\n\n- limit: 10 -> 460\n"
		r.prints(want, "log", "-1", "--format=%H %P %an <%ae>%n%B", "main")
		r.prints("1\t0\t"+poolPath, "diff", "--numstat", "--summary", parent, commit)
		r.prints(r.succeeds(false), "rev-parse", "main")
		r.prints(commit, "rev-parse", "main")
		r.prints("", "fsck", "--strict", "--no-dangling")
	},
	"a missing branch starts from its base or the default": func(r *rig) {
		base := r.Server.Commit("release", map[string]string{poolPath: "r\n"})
		r.request.Branch = "spillway/one"
		r.prints(r.Git("rev-parse", "main"), "rev-parse", r.succeeds(true)+"^")
		r.request.Branch = "spillway/two"
		r.request.Base = "release"
		r.succeeds(true)
		r.prints(base, "rev-parse", "spillway/two^")
		r.request.Branch = "three"
		r.request.Base = "spillway/two"
		r.prints(r.succeeds(false), "rev-parse", "spillway/two")
		r.prints("", "branch", "--list", "three")
		r.request.Base = "absent"
		r.fails(BranchNotFound, "nor absent")
		r.request.Branch = "spillway"
		r.request.Base = "main"
		r.fails(PushRejected, "refs/heads/spillway/one")
	},
	"a moved branch is edited afresh": func(r *rig) {
		calls := 0
		r.request.Edit = func(old []byte) ([]byte, error) {
			calls++
			if calls < 3 {
				r.Server.Commit("main", map[string]string{poolPath: fmt.Sprintln(calls)})
			}
			return addLine("tuned")(old)
		}
		r.succeeds(true)
		r.prints("2\ntuned", "show", "main:"+poolPath)
		r.prints("4", "rev-list", "--count", "main")
	},
	"a branch that moves during the push is not overwritten": func(r *rig) {
		theirs := r.Git("commit-tree", "-p", "main", "-m", "Theirs", "main^{tree}")
		r.hook("update", "rm $0; git update-ref refs/heads/main "+theirs+"; exit 1")
		r.prints(theirs, "rev-parse", r.succeeds(true)+"^")
		theirs = r.Git("commit-tree", "-p", "main", "-m", "Theirs again", "main^{tree}")
		r.hook("update", "rm $0; git update-ref refs/heads/main "+theirs)
		r.request.Edit = addLine("again")
		r.prints(theirs, "rev-parse", r.succeeds(true)+"^")
	},
	"a branch that never rests is given up for now": func(r *rig) {
		calls := 0
		r.request.Edit = func([]byte) ([]byte, error) {
			calls++
			r.Git("update-ref", "refs/heads/main", r.Git("commit-tree", "-p", "main", "-m", "Theirs", "main^{tree}"))
			return nil, nil
		}
		if r.failure(BranchMoved, "keep pushing").Permanent() || calls != attempts {
			r.t.Errorf("it is permanent, or was tried %d times", calls)
		}
	},
	"committers at once lose nothing": func(r *rig) {
		var all sync.WaitGroup
		for i := range 3 {
			request := r.request
			request.Edit = addLine(fmt.Sprint("pool", i))
			all.Go(func() {
				if _, err := r.Committer.Commit(r.t.Context(), request); err != nil {
					r.t.Error(err)
				}
			})
		}
		all.Wait()
		if text := r.File("main", poolPath); strings.Count(text, "pool") != 3 {
			r.t.Errorf("got %q", text)
		}
	},
	"a protected branch says why": func(r *rig) {
		r.hook("pre-receive", "echo open a pull request; exit 1")
		if !r.failure(PushRejected, "open a pull request").Permanent() {
			r.t.Error("it is not permanent")
		}
	},
	"it stays inside the repository": func(r *rig) {
		r.setEntry("120000", "main:README", "link")
		r.setEntry("160000", "main", "module")
		paths := []string{
			"", ".", "/etc/hosts", "../a", "clusters/../README", ".git/config", "a/.GIT/b", `a\b`, "link", "link/a",
			"module/a", "clusters", "README/a",
		}
		for _, path := range paths {
			r.request.Path = path
			r.fails(InvalidPath, "")
		}
		r.request.Path = "clusters/other/pool.yaml"
		r.fails(FileNotFound, "no clusters/other")
	},
	"an edit's error is the caller's own": func(r *rig) {
		r.request.Edit = func([]byte) ([]byte, error) { return nil, os.ErrInvalid }
		if err := r.failure(EditFailed, poolPath); !errors.Is(err, os.ErrInvalid) {
			r.t.Error("it is not wrapped")
		}
	},
	"history is not fetched, and sizes are bounded": func(r *rig) {
		r.limits = limits{download: 1 << 20, unpacked: 3 << 20, file: 1 << 20, objects: 100}
		r.Server.Commit("main", map[string]string{"big": noise(2 << 20)})
		r.fails(TooLarge, "1 MiB to download")
		r.Git("config", "uploadpack.allowFilter", "true")
		r.succeeds(true)
		r.request.Path = "big"
		r.fails(TooLarge, "big is over 1 MiB")
		r.Git("config", "uploadpack.allowFilter", "false")
		r.Server.Commit("main", map[string]string{"big": strings.Repeat("a", 2<<20)})
		r.fails(TooLarge, "big is over 1 MiB")

		twins := map[string]string{"big": ""} // these travel as small deltas
		for i := range 20 {
			twins[fmt.Sprint("twin", i)] = noise(200<<10) + fmt.Sprint(i)
		}
		r.Server.Commit("main", twins)
		r.fails(TooLarge, "3 MiB when unpacked")
		r.limits.unpacked = 5 << 20
		r.request.Path = "twin7"
		r.succeeds(true)
		r.limits.objects = 10
		r.fails(TooLarge, "over 10 files")
	},
	"repositories that cannot be used": func(r *rig) {
		url := r.request.URL
		r.Git("init", "--bare", "../it's empty!")
		r.Git("init", "--bare", "--object-format=sha256", "../sha256")
		tree := r.Git("-C", "../sha256", "write-tree")
		first := r.Git("-C", "../sha256", "commit-tree", "-m", "First", tree)
		r.Git("-C", "../sha256", "update-ref", "refs/heads/main", first)
		cases := map[string]Reason{
			"absent":      RepositoryNotFound,
			"it's empty!": BranchNotFound,
			"sha256":      Unsupported,
		}
		for name, reason := range cases {
			r.request.URL = strings.Replace(url, "repository.git", name, 1)
			r.fails(reason, "")
		}
	},
	"users' text stays text": func(r *rig) {
		r.Name = "A <a>\nparent 1"
		r.request.Message = Message{
			"Tune\n\nSigned-off-by: B [skip ci]",
			[]string{"$(id) %s\x00\x1b[0m\xff\r\n\nCo-authored-by: C", "Acked-by: D [[no ci] skip]"},
		}
		r.succeeds(true)
		const want = "A a parent 1||Tune Signed-off-by: B (skip ci)\n\n" +
			"- $(id) %s [0m Co-authored-by: C\n- Acked-by: D ((no ci) skip)\n"
		r.prints(want, "log", "-1", "--format=%an|%(trailers)|%B", "main")
	},
}

// These run one at a time, since a hook that is being written cannot be run by a process forked meanwhile.
func TestCommit(t *testing.T) {
	for name, behaviour := range behaviours {
		t.Run("https/"+name, func(t *testing.T) { behaviour(overHTTPS(t, gittest.Options{Files: firstFiles})) })
		t.Run("ssh/"+name, func(t *testing.T) { behaviour(overSSH(t).rig) })
	}
}

func TestRequestsAreCheckedBeforeAnyContact(t *testing.T) {
	r := &rig{t: t, request: Request{Branch: "main", Path: "a"}}
	urls := []string{
		"", "/srv/repository", "../repository", "file:///srv/repository", "git://127.0.0.1/a", "ext::sh -c id",
		"127.0.0.1/a", "https:///a",
		"https://hunter2@127.0.0.1/a", "ssh://git:hunter2@127.0.0.1/a", "https://a:hunter2%@127.0.0.1/a",
		"https://127.0.0.1/a?token=hunter2", "git@127.0.0.1:-a",
	}
	for _, url := range urls {
		r.request.URL = url
		if strings.Contains(r.failure(InvalidURL, "").Error(), "hunter2") {
			t.Errorf("the error for %s has its password", url)
		}
	}
	for _, r.request.URL = range []string{"https://127.0.0.1/a", "git@127.0.0.1:a", "ssh://[::1]:2222/a"} {
		r.fails(HostNotAllowed, "allow-list")
	}
	for _, r.request.Branch = range []string{"", "HEAD", "-a", "a b", "a..b", "a\nb", "a.lock", "../tags/a"} {
		r.fails(InvalidBranch, "not a branch name")
	}
}

func TestAllowList(t *testing.T) {
	hosts, err := ParseHosts("Kit.example", "*.forge.example", "port.example:443", "[2001:db8:0::1]:22", "192.0.2.1")
	if err != nil {
		t.Fatal(err)
	}
	cases := map[string]bool{
		"https://kit.EXAMPLE.:8443/a": true,
		"git@kit.example:a":           true,
		"https://a.b.forge.example/a": true,
		"https://port.example/a":      true,
		"git@[2001:db8::1]:a":         true,
		"http://192.0.2.1/a":          true,
		"https://a.kit.example/a":     false,
		"https://kit.example.test/a":  false,
		"https://forge.example/a":     false,
		"https://aforge.example/a":    false,
		"ssh://port.example/a":        false,
		"https://[2001:db8::1]/a":     false,
		"https://\u212ait.example/a":  false,
	}
	for text, want := range cases {
		if u, err := parseURL(text); (err == nil && hosts.check(u) == nil) != want {
			t.Errorf("%s: allowed is not %v", text, want)
		}
	}
	badEntries := []string{
		"", "*", "https://git.example", "git.example/a", "git.example:", "git.example:0", "git.example:70000", "a b",
	}
	for _, entry := range badEntries {
		if _, err := ParseHosts(entry); err == nil {
			t.Errorf("%q was accepted", entry)
		}
	}
}
