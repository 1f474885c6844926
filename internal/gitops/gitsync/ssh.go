package gitsync

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
)

// sshTransport runs Git's services over one connection.
type sshTransport struct {
	client *ssh.Client
	path   string
	stop   func() bool
}

func dialSSH(ctx context.Context, address *url.URL, secret map[string][]byte) (transport, error) {
	identity := pemText(field(secret, "identity"))
	signer, err := ssh.ParsePrivateKey(identity)
	if errors.As(err, new(*ssh.PassphraseMissingError)) {
		signer, err = ssh.ParsePrivateKeyWithPassphrase(identity, []byte(field(secret, "password")))
	}
	if err != nil {
		return nil, fail(InvalidSecret, "the Secret's identity must be an SSH private key, "+
			"with any passphrase in password")
	}
	known, err := knownKeysOf(pemText(field(secret, "known_hosts")), address)
	if err != nil {
		return nil, err
	}

	host := net.JoinHostPort(address.Hostname(), portOf(address))
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", host)
	if err != nil {
		return nil, err
	}
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	client, channels, requests, err := ssh.NewClientConn(conn, host, &ssh.ClientConfig{
		User:              cmp.Or(address.User.Username(), "git"),
		Auth:              []ssh.AuthMethod{ssh.PublicKeys(signer)},
		HostKeyCallback:   known.check,
		HostKeyAlgorithms: known.algorithms(),
	})
	if err != nil {
		stop()
		if strings.Contains(err.Error(), "unable to authenticate") { // the library has no type for it
			return nil, fail(AuthenticationFailed, "%s does not accept the Secret's identity", host)
		}
		if errors.As(err, new(*ssh.AlgorithmNegotiationError)) {
			return nil, fail(Unsupported, "%v", err)
		}
		return nil, err
	}
	t := &sshTransport{client: ssh.NewClient(client, channels, requests), path: address.Path, stop: stop}
	if strings.HasPrefix(t.path, "/~") {
		t.path = t.path[1:]
	}
	return t, nil
}

func (t *sshTransport) close() {
	t.stop()
	_ = t.client.Close()
}

func (t *sshTransport) exchange(_ context.Context, s service, talk conversation) error {
	session, err := t.client.NewSession()
	if err != nil {
		return err
	}
	defer func() { _ = session.Close() }()
	var said serverMessages
	session.Stderr = &said
	in, inErr := session.StdinPipe()
	out, outErr := session.StdoutPipe()
	quoted := "'" + strings.NewReplacer("'", `'\''`, "!", `'\!'`).Replace(t.path) + "'"
	if err := errors.Join(inErr, outErr, session.Start(string(s)+" "+quoted)); err != nil {
		return err
	}
	request, err := talk.buildRequest(out)
	if errors.Is(err, errNoAdvertisement) && errors.As(session.Wait(), new(*ssh.ExitError)) {
		return sshRefusal(s, said.String())
	}
	if err != nil {
		return err
	}
	if _, err := in.Write(request); err != nil && !errors.Is(err, io.EOF) { // after EOF, the reply says why
		return err
	}
	_ = in.Close()
	return talk.readReply(out)
}

// lastingRefusals are the words with which servers deny a repository, or access to it.
var lastingRefusals = []string{
	"not found", "not be found", "not appear to be", "not exist", "cannot find",
	"denied", "permission", "read only", "read-only", "not allowed", "unauthorized",
}

// sshRefusal goes by the server's words, as SSH has no status codes for Git.
func sshRefusal(s service, said string) error {
	lower := strings.ToLower(said)
	lasting := slices.ContainsFunc(lastingRefusals, func(words string) bool { return strings.Contains(lower, words) })
	var reason Reason
	switch {
	case !lasting:
		reason = Unreachable
	case s == receivePack: // the fetch has just found the repository
		reason = AuthenticationFailed
	default:
		reason = RepositoryNotFound
	}
	return fail(reason, "the server refused %s: %s", s, said)
}
