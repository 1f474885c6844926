package gitsync

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/spillway-dns/spillway/internal/gitops/gitsync/gittest"
)

// sshRig serves the repository through git shell. The host has two keys, and a certificate signed by a third.
type sshRig struct {
	*rig
	address  string
	keys     [3]ssh.Signer
	identity ed25519.PrivateKey
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newKey() ed25519.PrivateKey {
	_, key, _ := ed25519.GenerateKey(nil)
	return key
}

func (r *sshRig) publicKey(i int) string {
	return string(ssh.MarshalAuthorizedKey(r.keys[i].PublicKey()))
}

func overSSH(t *testing.T) *sshRig {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	r := &sshRig{
		rig:      overHTTPS(t, gittest.Options{Files: firstFiles}),
		address:  listener.Addr().String(),
		identity: newKey(),
		keys: [3]ssh.Signer{
			must(ssh.NewSignerFromKey(newKey())),
			must(ssh.NewSignerFromKey(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)))),
			must(ssh.NewSignerFromKey(newKey())),
		},
	}
	config := &ssh.ServerConfig{PublicKeyCallback: func(_ ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
		if !bytes.Equal(key.Marshal(), must(ssh.NewPublicKey(r.identity.Public())).Marshal()) {
			return nil, errors.New("unknown key")
		}
		return new(ssh.Permissions), nil
	}}
	certificate := &ssh.Certificate{
		Key:             r.keys[0].PublicKey(),
		CertType:        ssh.HostCert,
		ValidPrincipals: []string{"127.0.0.1"},
		ValidBefore:     ssh.CertTimeInfinity,
	}
	if err := certificate.SignCert(rand.Reader, r.keys[2]); err != nil {
		t.Fatal(err)
	}
	for _, key := range []ssh.Signer{r.keys[0], r.keys[1], must(ssh.NewCertSigner(certificate, r.keys[0]))} {
		config.AddHostKey(key)
	}
	var all sync.WaitGroup
	all.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			all.Go(func() {
				if _, channels, requests, err := ssh.NewServerConn(conn, config); err == nil {
					go ssh.DiscardRequests(requests)
					for channel := range channels {
						all.Go(func() { serveSession(channel) })
					}
				}
			})
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		all.Wait()
	})
	r.allow(r.address)
	r.request.URL = "ssh://git@" + r.address + r.Dir
	r.request.Secret = map[string][]byte{
		"identity":    pem.EncodeToMemory(must(ssh.MarshalPrivateKey(r.identity, ""))),
		"known_hosts": []byte(knownhosts.Normalize(r.address) + " " + r.publicKey(0)),
	}
	return r
}

func serveSession(offer ssh.NewChannel) {
	channel, requests, err := offer.Accept()
	if err != nil {
		return
	}
	defer func() { _ = channel.Close() }()
	var payload struct{ Command string }
	request := <-requests
	if request == nil || ssh.Unmarshal(request.Payload, &payload) != nil || request.Reply(true, nil) != nil {
		return
	}
	command := exec.Command("git", "shell", "-c", payload.Command)
	command.Env = gittest.Env()
	command.Stdout = channel
	command.Stderr = channel.Stderr()
	in := must(command.StdinPipe())
	go func() {
		_, _ = io.Copy(in, channel)
		_ = in.Close()
	}()
	_ = command.Run()
	exit := struct{ Status uint32 }{uint32(command.ProcessState.ExitCode())}
	_, _ = channel.SendRequest("exit-status", false, ssh.Marshal(exit))
}

func TestHostKeysAreChecked(t *testing.T) {
	r := overSSH(t)
	r.succeeds(true)
	name := knownhosts.Normalize(r.address)
	cases := map[string]bool{
		name + " " + r.publicKey(1):                                                               true,
		knownhosts.HashHostname(name) + " " + r.publicKey(0):                                      true,
		"\ufeff# ours\r\nnonsense\r\na,[127.*]:* " + strings.TrimSpace(r.publicKey(0)) + " a b c": true,
		"@cert-authority " + name + " " + r.publicKey(2):                                          true,

		"":                                  false,
		name + " " + r.publicKey(2):         false,
		"127.0.0.1 " + r.publicKey(0):       false,
		"*,!" + name + " " + r.publicKey(0): false,
		"* " + r.publicKey(0) + "@revoked * " + r.publicKey(0):                 false,
		"@cert-authority * " + r.publicKey(0):                                  false,
		"@cert-authority * " + r.publicKey(2) + "@revoked * " + r.publicKey(2): false,
		"@cert-authority * " + r.publicKey(2) + "@revoked * " + r.publicKey(0): false,
	}
	for text, trusted := range cases {
		r.request.Secret["known_hosts"] = []byte(text)
		if trusted {
			r.succeeds(false)
		} else {
			r.fails(HostNotTrusted, "known_hosts")
		}
	}
}

func TestSSHIdentities(t *testing.T) {
	r := overSSH(t)
	secret := r.request.Secret
	encrypted := must(ssh.MarshalPrivateKeyWithPassphrase(r.identity, "", []byte("open sesame")))
	secret["identity"] = pem.EncodeToMemory(encrypted)
	r.fails(InvalidSecret, "passphrase")
	secret["password"] = []byte("open sesame\n")
	r.request.URL = "ssh://" + r.address + r.Dir
	r.succeeds(true)
	secret["identity"] = pem.EncodeToMemory(must(ssh.MarshalPrivateKey(newKey(), "")))
	r.fails(AuthenticationFailed, "does not accept")
}
