package wire

import "github.com/miekg/dns"

// EDE is an extended DNS error (RFC 8914). The zero value is none.
type EDE struct {
	Code uint16
	Text string
}

// EDELoop is what a resolver says of a query that came back to it. The resolvers on the way know it, and pass it on.
var EDELoop = EDE{Code: dns.ExtendedErrorCodeOther, Text: "forwarding loop"}

// EDEOf returns the first extended error in m.
func EDEOf(m *dns.Msg) EDE {
	opt := m.IsEdns0()
	if opt == nil {
		return EDE{}
	}
	for _, option := range opt.Option {
		if e, ok := option.(*dns.EDNS0_EDE); ok {
			return EDE{Code: e.InfoCode, Text: e.ExtraText}
		}
	}
	return EDE{}
}
