package gitsync

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/pktline"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp/capability"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp/sideband"
)

type service string

const (
	uploadPack  service = "git-upload-pack"
	receivePack service = "git-receive-pack"
)

// conversation is one use of a service: the server advertises its references, gets one request, and replies.
type conversation struct {
	buildRequest func(advertisement io.Reader) ([]byte, error)
	readReply    func(reply io.Reader) error
}

type transport interface {
	exchange(context.Context, service, conversation) error
	close()
}

var (
	errNoAdvertisement = errors.New("the server ended the connection without a word")
	// lostRace is how servers say that another push got to the branch first, or holds its lock.
	lostRace = regexp.MustCompile(`(?i)but expected|already exists|file exists|failed to lock|incorrect old value|` +
		`fetch first|non-fast.forward|stale info`)
)

// remote is a repository's two services.
type remote struct {
	transport
	limits limits
}

// fetch gets the last commit of branch or, if there is no such branch, of base.
func (r remote) fetch(ctx context.Context, branch, base string) (*snapshot, error) {
	head := new(snapshot)
	request := packp.NewUploadPackRequest()
	buildRequest := func(advertisement io.Reader) ([]byte, error) {
		refs, err := r.references(advertisement)
		if err != nil {
			return nil, err
		}
		head.branch = tip(refs, branch)
		switch {
		case !head.branch.IsZero():
			head.commit = head.branch
		case base != "":
			head.commit = tip(refs, base)
		case refs.Head != nil:
			head.commit = *refs.Head
		}
		if head.commit.IsZero() {
			return nil, fail(BranchNotFound, "the repository has neither the branch %s nor %s to start it from",
				branch, cmp.Or(base, "a default branch"))
		}
		request.Wants = []plumbing.Hash{head.commit}
		negotiate(request.Capabilities, refs, capability.MultiACKDetailed, capability.Sideband64k, capability.OFSDelta,
			capability.NoProgress, capability.Shallow, capability.Filter)
		if request.Capabilities.Supports(capability.Shallow) {
			request.Depth = packp.DepthCommits(1)
		}
		if request.Capabilities.Supports(capability.Filter) {
			request.Filter = packp.Filter(fmt.Sprintf("blob:limit=%d", r.limits.file+1))
		}
		var out bytes.Buffer
		if err := request.UploadRequest.Encode(&out); err != nil {
			return nil, err
		}
		err = pktline.NewEncoder(&out).EncodeString("done\n")
		return out.Bytes(), err
	}
	readReply := func(reply io.Reader) error {
		response := packp.NewUploadPackResponse(request)
		if err := response.Decode(io.NopCloser(r.bounded(reply))); err != nil {
			return err
		}
		pack, err := io.ReadAll(demultiplex(request.Capabilities, response, io.Discard))
		if err != nil {
			return err
		}
		head.objects, err = unpack(ctx, pack, r.limits)
		return err
	}
	return head, r.exchange(ctx, uploadPack, conversation{buildRequest, readReply})
}

// push moves branch from old to commit. The server does that only if the branch is still at old,
// which is the commit's parent or, for a new branch, zero. So no push can take a commit away.
func (r remote) push(ctx context.Context, branch string, old, commit plumbing.Hash, pack []byte) error {
	request := packp.NewReferenceUpdateRequest()
	buildRequest := func(advertisement io.Reader) ([]byte, error) {
		refs, err := r.references(advertisement)
		if err != nil {
			return nil, err
		}
		if tip(refs, branch) != old {
			return nil, fail(BranchMoved, "others keep pushing to the branch %s", branch)
		}
		negotiate(request.Capabilities, refs, capability.ReportStatus, capability.Sideband64k)
		if !request.Capabilities.Supports(capability.ReportStatus) {
			return nil, fail(Unsupported, "the server would not say whether a push succeeded")
		}
		request.Commands = []*packp.Command{{Name: plumbing.NewBranchReferenceName(branch), Old: old, New: commit}}
		request.Packfile = io.NopCloser(bytes.NewReader(pack))
		var out bytes.Buffer
		err = request.Encode(&out)
		return out.Bytes(), err
	}
	readReply := func(reply io.Reader) error {
		var said serverMessages
		report := packp.NewReportStatus()
		if err := report.Decode(demultiplex(request.Capabilities, r.bounded(reply), &said)); err != nil {
			return fmt.Errorf("read the outcome of the push: %w", err)
		}
		if report.UnpackStatus != "ok" || len(report.CommandStatuses) != 1 {
			return fail(Unreachable, "the server could not store the commit: %s %s", report.UnpackStatus, &said)
		}
		why := report.CommandStatuses[0].Status
		switch {
		case why == "ok":
			return nil
		case lostRace.MatchString(why + said.String()):
			return fail(BranchMoved, "others keep pushing to the branch %s: %s %s", branch, why, &said)
		default:
			return fail(PushRejected, "the server refused the push to %s: %s %s", branch, why, &said)
		}
	}
	err := r.exchange(ctx, receivePack, conversation{buildRequest, readReply})
	if !hasReason(err, PushRejected) {
		return err
	}

	// Not every server has the same words for a lost race, so look at the branch again, and send nothing.
	lookOnly := func(advertisement io.Reader) ([]byte, error) {
		_, moved := buildRequest(advertisement)
		return nil, cmp.Or(moved, err)
	}
	secondLook := r.exchange(ctx, receivePack, conversation{buildRequest: lookOnly})
	if hasReason(secondLook, BranchMoved) {
		return secondLook
	}
	return err
}

func (r remote) references(advertisement io.Reader) (*packp.AdvRefs, error) {
	refs := packp.NewAdvRefs()
	err := refs.Decode(bufio.NewReader(r.bounded(advertisement)))
	garbled, _ := errors.AsType[*packp.ErrUnexpectedData](err)
	refusal, _ := errors.AsType[*pktline.ErrorLine](err)
	switch {
	case errors.Is(err, packp.ErrEmptyAdvRefs):
		return refs, nil
	case errors.Is(err, packp.ErrEmptyInput):
		return nil, errNoAdvertisement
	case refusal != nil:
		return nil, fail(RepositoryNotFound, "the server says: %s", refusal.Text)
	case garbled != nil && !strings.HasSuffix(garbled.Msg, "EOF"):
		return nil, fail(Unsupported, "the server's references cannot be read; only SHA-1 repositories are supported")
	}
	return refs, err
}

func tip(refs *packp.AdvRefs, branch string) plumbing.Hash {
	return refs.References[plumbing.NewBranchReferenceName(branch).String()]
}

// negotiate asks for those of wanted that the server offers.
func negotiate(asked *capability.List, refs *packp.AdvRefs, wanted ...capability.Capability) {
	for _, c := range wanted {
		if refs.Capabilities.Supports(c) {
			_ = asked.Set(c) // it fails only for one that takes an argument
		}
	}
}

func demultiplex(asked *capability.List, r io.Reader, said io.Writer) io.Reader {
	if !asked.Supports(capability.Sideband64k) {
		return r
	}
	d := sideband.NewDemuxer(sideband.Sideband64k, r)
	d.Progress = said
	return d
}

func (r remote) bounded(stream io.Reader) io.Reader {
	limit := r.limits.download
	return &boundedReader{LimitedReader: io.LimitedReader{R: stream, N: limit}, limit: limit}
}

// boundedReader fails at its limit, where a LimitedReader would seem to end.
type boundedReader struct {
	io.LimitedReader
	limit int64
}

func (b *boundedReader) Read(p []byte) (int, error) {
	if b.N <= 0 {
		return 0, fail(TooLarge, "the repository's last commit is over %d MiB to download", b.limit>>20)
	}
	return b.LimitedReader.Read(p)
}

// serverMessages keeps the start of what a server says to people.
type serverMessages struct{ text []byte }

func (r *serverMessages) Write(p []byte) (int, error) {
	room := 64<<10 - len(r.text)
	r.text = append(r.text, p[:min(len(p), room)]...)
	return len(p), nil
}

func (r *serverMessages) String() string { return string(r.text) }
