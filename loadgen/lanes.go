package loadgen

import (
	"slices"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
)

const lanesPerBank = 4

// lanes lets many lookups share a worker's sockets.
//
// A lane stands for one of a client's source ports, and is a UDP socket to each server. A bank is a
// group of lanes that share one space of IDs, and one TCP connection to each server. So a retry can
// keep its ID while it changes its server, its port or its protocol.
//
// Lane n is in bank n%banks. Flows are numbered lane by lane and then bank by bank, with one for
// each server in each.
type lanes struct{ servers, count, banks int }

func newLanes(servers, sockets int) lanes {
	l := lanes{servers: servers, count: sockets / servers}
	l.banks = max(l.count/lanesPerBank, 1)
	return l
}

// streams is a connection's route for each bank and server, given the routes of the sockets.
func (l lanes) streams(sockets []udpbatch.Route) []udpbatch.Route {
	routes := slices.Clone(sockets[:l.banks*l.servers])
	for i := range routes {
		routes[i].Buffer = 0
	}
	return routes
}

func (l lanes) flows() int { return (l.count + l.banks) * l.servers }

// flow is where a lookup that began on a lane sends from its numbered port.
func (l lanes) flow(lane int, port, server uint8, tcp bool) int {
	bank := lane % l.banks
	if tcp {
		return (l.count+bank)*l.servers + int(server)
	}
	// Each new port is the next lane of the same bank.
	lanesInBank := (l.count - bank + l.banks - 1) / l.banks
	placeInBank := (lane/l.banks + int(port)) % lanesInBank
	portLane := bank + placeInBank*l.banks
	return portLane*l.servers + int(server)
}

// locate says which bank, server and protocol a flow belongs to.
func (l lanes) locate(flow int) (bank int, server uint8, tcp bool) {
	lane := flow / l.servers
	tcp = lane >= l.count
	if tcp {
		lane -= l.count
	}
	return lane % l.banks, uint8(flow % l.servers), tcp
}
