package gitsync

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
)

// Reason is why a commit failed, in a form that suits a condition.
type Reason string

// These may pass by themselves.
const (
	Unreachable Reason = "Unreachable"
	TimedOut    Reason = "TimedOut"
	BranchMoved Reason = "BranchMoved"
)

// These last until a person changes the request, the Secret, the allow-list or the repository.
const (
	InvalidURL           Reason = "InvalidURL"
	InvalidBranch        Reason = "InvalidBranch"
	InvalidPath          Reason = "InvalidPath"
	InvalidSecret        Reason = "InvalidSecret"
	HostNotAllowed       Reason = "HostNotAllowed"
	HostNotTrusted       Reason = "HostNotTrusted"
	AuthenticationFailed Reason = "AuthenticationFailed"
	RepositoryNotFound   Reason = "RepositoryNotFound"
	BranchNotFound       Reason = "BranchNotFound"
	FileNotFound         Reason = "FileNotFound"
	Unsupported          Reason = "Unsupported"
	TooLarge             Reason = "TooLarge"
	EditFailed           Reason = "EditFailed"
	PushRejected         Reason = "PushRejected"
)

// Error is a failed commit. Its text is one short line with no credentials, fit for a status or a log.
type Error struct {
	Reason  Reason
	message string
	cause   error
}

func (e *Error) Error() string { return e.message }

// Unwrap returns the error of the request's Edit, and nothing else: a transport's could hold credentials.
func (e *Error) Unwrap() error { return e.cause }

// Permanent reports whether trying again is of no use until something is changed.
func (e *Error) Permanent() bool {
	return e.Reason != Unreachable && e.Reason != TimedOut && e.Reason != BranchMoved
}

func fail(reason Reason, format string, args ...any) error {
	return &Error{Reason: reason, message: fmt.Sprintf(format, args...)}
}

// hasReason reports whether err is an *Error with this reason.
func hasReason(err error, reason Reason) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Reason == reason
}

// explain is the one way out for errors. A server may echo what it was sent, so all text is searched for credentials.
func explain(ctx context.Context, err error, secret map[string][]byte) *Error {
	e, known := errors.AsType[*Error](err)
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err // its URL could be a redirect's, with a token in it
	}
	switch {
	case known:
	case ctx.Err() != nil:
		e = &Error{Reason: TimedOut, message: "the Git server did not finish in time: " + ctx.Err().Error()}
	default:
		e = &Error{Reason: Unreachable, message: err.Error()}
	}
	e.message = oneLine(redact(e.message, secret), 500)
	return e
}

// redact hides a Secret's credentials, in each form that a server or a library could give them.
func redact(message string, secret map[string][]byte) string {
	username := field(secret, "username")
	password := field(secret, "password")
	var hidden []string
	if password != "" {
		hidden = append(hidden, base64.StdEncoding.EncodeToString([]byte(username+":"+password)))
	}
	hidden = append(hidden, password, field(secret, "bearerToken"))
	if len(username) >= 20 { // some hosts take a token as the name
		hidden = append(hidden, username)
	}
	for _, text := range hidden {
		for _, form := range []string{text, url.QueryEscape(text), strings.Trim(strconv.Quote(text), `"`)} {
			if form != "" {
				message = strings.ReplaceAll(message, form, "***")
			}
		}
	}
	return message
}

// field drops the line end that echo and editors leave on a value.
func field(secret map[string][]byte, key string) string {
	return strings.TrimRight(string(secret[key]), "\r\n")
}
