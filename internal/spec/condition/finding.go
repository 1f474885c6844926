package condition

import "fmt"

// Finding is a condition's reason and message. The zero value says nothing.
type Finding struct {
	Reason  string `json:"reason"`
	Message string `json:"message"`
}

// Because returns a Finding whose message is formatted as by fmt.Sprintf.
func Because(reason, format string, args ...any) Finding {
	return Finding{Reason: reason, Message: fmt.Sprintf(format, args...)}
}

// Found reports whether it says anything.
func (f Finding) Found() bool { return f != Finding{} }
