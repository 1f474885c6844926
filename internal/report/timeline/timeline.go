// Package timeline is what `spillway stub` says of a client: when it retries, and when it gives up.
// It works that out from the client's model, and must not send a query.
package timeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spillway-dns/spillway/internal/dns/stub"
)

// Scenario is a lookup while the first servers are dead.
type Scenario struct {
	Name    string
	Paired  bool
	Dead    int
	Failure stub.Answer
}

var failures = map[string]stub.Answer{
	"silent":   stub.Silence,
	"servfail": stub.ServFail,
	"refused":  stub.Refused,
	"closed":   stub.Unreachable,
}

// ParseFailure reads what a dead server does.
func ParseFailure(text string) (stub.Answer, error) {
	answer, known := failures[strings.ToLower(text)]
	if !known {
		return 0, errors.New("the failures are silent, servfail, refused and closed")
	}
	return answer, nil
}

// Timeline is the JSON output.
type Timeline struct {
	Client  stub.Profile `json:"client"`
	Servers int          `json:"servers"`
	// Sends and Lookup are for the scenario.
	Sends  []Send `json:"sends"`
	Lookup Lookup `json:"lookup"`
	// GiveUpSeconds is for its name with every server dead.
	GiveUpSeconds float64 `json:"giveUpSeconds"`
	// DeadServers has each number of dead servers from one. With rotate, it is for the unluckiest first server.
	DeadServers []Lookup       `json:"deadServers"`
	WorstCase   WorstCase      `json:"worstCase"`
	Warnings    []stub.Warning `json:"warnings"`

	settings string
}

// Send is one query. Servers count from one, and so do the numbers that stand for IDs and ports.
type Send struct {
	AtSeconds float64 `json:"atSeconds"`
	Server    int     `json:"server"`
	Name      string  `json:"name"`
	Type      string  `json:"type"`
	Protocol  string  `json:"protocol"`
	ID        int     `json:"id"`
	Port      int     `json:"port"`
}

// Lookup is how one ends.
type Lookup struct {
	Dead     int     `json:"dead"`
	Seconds  float64 `json:"seconds"`
	Queries  int     `json:"queries"`
	Answered bool    `json:"answered"`
}

// WorstCase is for A and AAAA of a name that is searched for, when all servers fail.
type WorstCase struct {
	Seconds float64 `json:"seconds"`
	Queries int     `json:"queries"`
}

// Of works a timeline out.
func Of(c *stub.Client, warnings []stub.Warning, s Scenario) (Timeline, error) {
	question, err := stub.ParseQuestion(s.Name)
	if err != nil {
		return Timeline{}, err
	}
	if s.Dead < 0 {
		return Timeline{}, errors.New("the number of dead servers must not be negative")
	}
	question.Paired = s.Paired
	try := func(dead, firstServer int) (stub.Timeline, Lookup) {
		question.Turn = uint8(firstServer)
		t := c.Simulate(question, stub.FirstFail(dead, s.Failure))
		return t, Lookup{Dead: dead, Seconds: t.Took.Seconds(), Queries: len(t.Sends), Answered: t.Outcome == stub.Found}
	}
	t := Timeline{
		Client:   c.Profile,
		Servers:  c.Servers,
		Warnings: append([]stub.Warning{}, warnings...),
		settings: describe(c),
	}
	for dead := 1; dead <= c.Servers; dead++ {
		_, worst := try(dead, 0)
		for first := 1; c.Rotate && first < c.Servers; first++ {
			if _, other := try(dead, first); other.Seconds > worst.Seconds {
				worst = other
			}
		}
		t.DeadServers = append(t.DeadServers, worst)
		t.GiveUpSeconds = worst.Seconds
	}
	took, queries := c.Worst(true)
	t.WorstCase = WorstCase{took.Seconds(), queries}
	simulated, lookup := try(min(s.Dead, c.Servers), 0)
	t.Sends = list(c, s.Name, simulated.Sends)
	t.Lookup = lookup
	return t, nil
}

func list(c *stub.Client, name string, sends []stub.TimedSend) []Send {
	all := []Send{}
	var ids, ports numbering
	for _, s := range sends {
		send := Send{
			AtSeconds: s.At.Seconds(),
			Server:    int(s.Server) + 1,
			Name:      strings.TrimSuffix(name, ".") + ".",
			Type:      []string{"A", "AAAA"}[s.Query],
			Protocol:  "UDP",
			ID:        ids.of(int(s.ID)),
			Port:      ports.of(c.Socket(s.Send)),
		}
		if s.Suffix > 0 && c.Search[s.Suffix-1].Text != "" {
			send.Name += c.Search[s.Suffix-1].Text + "."
		}
		if s.TCP {
			send.Protocol = "TCP"
		}
		all = append(all, send)
	}
	return all
}

// numbering counts values in the order in which they first come.
type numbering []int

func (n *numbering) of(value int) int {
	if !slices.Contains(*n, value) {
		*n = append(*n, value)
	}
	return 1 + slices.Index(*n, value)
}

func describe(c *stub.Client) string {
	text := fmt.Sprintf("%s, %s", c.Profile, count(c.Servers, "server", "servers"))
	if c.Profile == stub.Windows || c.Profile == stub.WindowsXP {
		return text
	}
	text += fmt.Sprintf(", timeout:%.0f attempts:%d ndots:%d", c.Timeout.Seconds(), c.Attempts, c.Ndots)
	if c.Rotate {
		text += " rotate"
	}
	if len(c.Search) > 0 {
		text += ", " + count(len(c.Search), "search domain", "search domains")
	}
	return text
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}

// WriteJSON is for programs.
func (t Timeline) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(t)
}

// WriteText is for people.
func (t Timeline) WriteText(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "%s\n\nAT\tSERVER\tID\tPORT\tQUERY\n", t.settings)
	for _, s := range t.Sends {
		name := strings.Trim(fmt.Sprintf("%q", s.Name), `"`) // a search domain can hold control characters
		fmt.Fprintf(&text, "%gs\t%d\t#%d\t%s #%d\t%s %s\n", s.AtSeconds, s.Server, s.ID, s.Protocol, s.Port, name, s.Type)
	}
	fmt.Fprintf(&text, "\nWith %d of %d dead, it %s after %gs.\n",
		t.Lookup.Dead, t.Servers, t.Lookup.outcome(), t.Lookup.Seconds)
	text.WriteString("\nFIRST DEAD\tTAKES\tQUERIES\tTHE LOOKUP\n")
	for _, l := range t.DeadServers {
		fmt.Fprintf(&text, "%d\t%gs\t%d\t%s\n", l.Dead, l.Seconds, l.Queries, l.outcome())
	}
	fmt.Fprintf(&text, "\nWorst case, for all addresses of a name that is searched for: %gs and %s.\n",
		t.WorstCase.Seconds, count(t.WorstCase.Queries, "query", "queries"))
	aligned := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	_, err := io.WriteString(aligned, text.String())
	return errors.Join(err, aligned.Flush())
}

func (l Lookup) outcome() string {
	if l.Answered {
		return "is answered"
	}
	return "gives up"
}
