// Package gitsync commits a change to one file of a remote Git repository. It needs no git program and
// no disk: it fetches the branch's last commit into memory and pushes one commit on top of it.
// It must not contact a host that is off the allow-list, force a push, or put a credential in an error.
//
// It uses go-git's protocol and pack code over transports of its own. Those of go-git read the home
// directory and the environment, and with its object model they would weigh on every resolver pod.
package gitsync

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"time"

	"github.com/go-git/go-git/v5/plumbing"
)

const attempts = 5

// limits bounds one Commit. Sizes are in bytes.
type limits struct {
	download, unpacked, file int64
	objects                  uint32
}

var defaultLimits = limits{download: 32 << 20, unpacked: 64 << 20, file: 4 << 20, objects: 100_000}

// Committer is the operator's settings. It is safe for concurrent use, and the zero value contacts no host.
type Committer struct {
	Hosts Hosts
	// Name and Email sign the commits. They default to Spillway and spillway@localhost.
	Name, Email string
	// Timeout bounds one Commit with its retries. Zero means a minute.
	Timeout time.Duration

	limits limits
	proxy  func(*http.Request) (*url.URL, error)
}

// Request is one change to one file.
type Request struct {
	// URL is https://host/path, ssh://user@host/path or user@host:path; or http://, with no credentials.
	URL string
	// Branch gets the commit. If it is missing it starts from Base, or else from the default branch.
	Branch, Base string
	// Path is of a regular file that exists, from the repository's root.
	Path string
	// Secret is the data of a Secret as Flux has it. For HTTPS: username and password, or bearerToken;
	// ca.crt; tls.crt and tls.key. For SSH: identity, known_hosts, and password if the identity has one.
	Secret map[string][]byte
	// Edit returns the file's new contents. It is called again whenever the branch has moved.
	Edit    func(old []byte) ([]byte, error)
	Message Message
}

// Result is the commit that has the edited file.
type Result struct {
	// Commit is a full hash. If nothing changed, it is the head of the branch or, if that is missing, of its base.
	Commit  string
	Changed bool
}

// Commit edits the file and pushes it, unless it is already as Edit would have it. Any error is an *Error.
func (c Committer) Commit(ctx context.Context, r Request) (Result, error) {
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(c.Timeout, time.Minute))
	defer cancel()
	c.limits = cmp.Or(c.limits, defaultLimits)
	result, err := c.commit(ctx, r)
	if err != nil {
		return Result{}, explain(ctx, err, r.Secret)
	}
	return result, nil
}

func (c Committer) commit(ctx context.Context, r Request) (Result, error) {
	path, err := splitPath(r.Path)
	if err != nil {
		return Result{}, err
	}
	for _, name := range []string{r.Branch, cmp.Or(r.Base, r.Branch)} {
		if len(name) > 255 || name == "HEAD" || plumbing.NewBranchReferenceName(name).Validate() != nil {
			return Result{}, fail(InvalidBranch, "%q is not a branch name", name)
		}
	}
	t, err := c.connect(ctx, r)
	if err != nil {
		return Result{}, err
	}
	defer t.close()
	for attempt := 1; ; attempt++ {
		result, err := c.try(ctx, remote{t, c.limits}, r, path)
		if !hasReason(err, BranchMoved) || attempt == attempts {
			return result, err
		}
		backoff := rand.N(time.Duration(attempt) * 200 * time.Millisecond)
		select {
		case <-time.After(backoff):
		case <-ctx.Done():
			return Result{}, err
		}
	}
}

func (c Committer) connect(ctx context.Context, r Request) (transport, error) {
	address, err := parseURL(r.URL)
	if err != nil {
		return nil, err
	}
	if err := c.Hosts.check(address); err != nil {
		return nil, err
	}
	if address.Scheme == "ssh" {
		return dialSSH(ctx, address, r.Secret)
	}
	return c.newHTTP(address, r.Secret)
}

func (c Committer) try(ctx context.Context, server remote, r Request, path []string) (Result, error) {
	head, err := server.fetch(ctx, r.Branch, r.Base)
	if err != nil {
		return Result{}, err
	}
	file, err := head.open(path, c.limits.file)
	if err != nil {
		return Result{}, err
	}
	edited, err := r.Edit(bytes.Clone(file.data))
	if err != nil {
		return Result{}, &Error{Reason: EditFailed, message: r.Path + ": " + err.Error(), cause: err}
	}
	if bytes.Equal(edited, file.data) {
		return Result{Commit: head.commit.String()}, nil
	}

	var change objects
	tree := file.replace(&change, edited)
	commit := change.add(plumbing.CommitObject, c.commitObject(tree, head.commit, r.Message))
	pack, err := change.pack()
	if err != nil {
		return Result{}, err
	}
	if err := server.push(ctx, r.Branch, head.branch, commit, pack); err != nil {
		return Result{}, err
	}
	return Result{Commit: commit.String(), Changed: true}, nil
}

// commitObject is a commit as Git stores it.
func (c Committer) commitObject(tree, parent plumbing.Hash, message Message) []byte {
	name := identity(c.Name, "Spillway")
	email := identity(c.Email, "spillway@localhost")
	signature := fmt.Sprintf("%s <%s> %d +0000", name, email, time.Now().Unix())
	return fmt.Appendf(nil, "tree %s\nparent %s\nauthor %s\ncommitter %s\n\n%s",
		tree, parent, signature, signature, message.text())
}
