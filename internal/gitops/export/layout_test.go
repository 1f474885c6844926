package export

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

// layout writes a tree in a random mixture of YAML's styles.
type layout struct {
	*rand.Rand
	comments int
}

// tree is a scalar, a mapping if its children have keys, or else a sequence.
type tree struct {
	key, scalar string
	children    []tree
}

func (l *layout) newline(indent int) (text string) {
	if l.IntN(3) == 0 {
		l.comments++
		gaps := []string{" ", "\n", "\n\n" + strings.Repeat(" ", l.IntN(9))}
		text = fmt.Sprintf("%s# [é: '%d", gaps[l.IntN(3)], l.comments)
	}
	return text + "\n" + strings.Repeat(" ", indent)
}

func (l *layout) write(n tree, indent int, flow bool) (text string) {
	if n.children == nil {
		quote := []string{"", "'", `"`}[l.IntN(3)]
		if !strings.ContainsAny(n.scalar, "sa") {
			quote = ""
		}
		return " " + quote + n.scalar + quote
	}
	mapping := n.children[0].key != ""
	flow = flow || l.IntN(4) == 0
	indent = indent + 1 + l.IntN(3)
	for i, j := range l.Perm(len(n.children)) {
		if !mapping {
			j = i
		}
		if i > 0 && flow {
			text += ", "
		}
		if !flow || l.IntN(3) == 0 {
			text += l.newline(indent)
		}
		if mapping {
			text += n.children[j].key + ":"
		} else if !flow {
			text += "-"
		}
		text += l.write(n.children[j], indent, flow)
	}
	if !flow {
		return text
	}
	text += []string{"", ","}[l.IntN(2)]
	if l.IntN(3) == 0 {
		text += l.newline(indent)
	}
	if mapping {
		return " {" + text + "}"
	}
	return " [" + text + "]"
}

// The oracle is the YAML reader that kubectl uses.
func TestAnyLayoutIsEditedRightly(t *testing.T) {
	for seed := range uint64(2000) {
		l := &layout{Rand: rand.New(rand.NewPCG(seed, 0))}
		some := func(key string, children ...tree) tree {
			n := tree{key: key, scalar: []string{"null", "~"}[l.IntN(2)]}
			for _, child := range children {
				if l.IntN(3) > 0 {
					n.children = append(n.children, child)
				}
			}
			return n
		}
		ttl := func(zone string) tree { return tree{children: []tree{{"zone", zone, nil}, {"ttl", "2s", nil}}} }
		limits := some("limits",
			tree{"clientsPerQuery", "7", nil}, tree{"maxClientsPerQuery", "9", nil}, tree{"overflow", "Stale", nil})
		ttls := some("ttls", ttl("a"), ttl("shop.example"), ttl("ba"))
		pool := some("", limits, ttls)
		upstream := tree{children: []tree{{"zone", "a b", nil}}}
		pool.children = append(pool.children, tree{"upstreams", "", []tree{upstream}})
		text := head + "spec:" + l.write(pool, 0, false) + l.newline(0)

		var want, got v1alpha1.ResolverPool
		edit, err := edge.Manifest([]byte(text))
		err = errors.Join(err, yaml.UnmarshalStrict([]byte(text), &want), yaml.UnmarshalStrict(edit.Text, &got))
		if err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, text)
		}
		want.Spec.Limits.ClientsPerQuery = new(int32(460))
		want.Spec.Limits.MaxClientsPerQuery = new(int32(500))
		want.Spec.TTLs = For(&want, edge.Values).allTTLs()
		a, _ := json.Marshal(want)
		b, _ := json.Marshal(got)
		comments := regexp.MustCompile(`#.*`)
		commentsBefore := fmt.Sprint(comments.FindAllString(text, -1))
		commentsAfter := fmt.Sprint(comments.FindAllString(string(edit.Text), -1))
		if string(a) != string(b) || commentsBefore != commentsAfter {
			t.Fatalf("seed %d:\n%s\nbecame\n%s", seed, text, edit.Text)
		}
	}
}
