package loadgen

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spillway-dns/spillway/internal/dns/stub"
)

// Client is a kind of stub resolver, which retries, fails over and searches as the real one does.
type Client struct {
	// Profile is glibc, musl, musl-1.2.4, go, windows or windows-xp.
	Profile string
	// Weight is its part in a mix. Zero means one.
	Weight float64
	// Search and Options are the words of those lines of a resolv.conf.
	Search, Options []string
	// Unpaired asks only for a question's own type. Otherwise A and AAAA each stand for both, as in getaddrinfo.
	Unpaired bool
}

// servers is the length of the clients' server list.
func (p Plan) servers() int {
	if p.Replicas {
		return 1
	}
	return len(p.Targets)
}

func (p Plan) validateClients() error {
	if len(p.Clients) == 0 {
		return nil
	}
	if p.Transport.Protocol != UDP || p.EDNS != nil || p.TSIG != nil {
		return errors.New("stub clients choose their own protocol and EDNS, and do not sign")
	}
	_, _, err := p.stubClients()
	return err
}

// stubClient is a Client that is ready to make lookups.
type stubClient struct {
	*stub.Client
	finisher finisher
	pairs    bool
}

// stubClients prepares the plan's clients, and the choice among them by weight.
func (p Plan) stubClients() (all []stubClient, choice weightedChoice, err error) {
	for i, c := range p.Clients {
		settings := stub.Settings{Servers: p.servers(), Search: c.Search, Options: c.Options}
		client, _, clientErr := stub.New(stub.Profile(c.Profile), nil, settings)
		if clientErr == nil && c.Weight == 0 {
			c.Weight = 1
		}
		weightErr := choice.add(c.Weight)
		if err := errors.Join(clientErr, weightErr); err != nil {
			return nil, nil, fmt.Errorf("client %d: %w", i+1, err)
		}
		prepared := stubClient{Client: client, pairs: client.Pairs() && !c.Unpaired}
		if client.EDNS > 0 {
			prepared.finisher.opt = optRecord(client.EDNS, 0, nil)
		}
		all = append(all, prepared)
	}
	return slices.Clip(all), choice, nil
}
