package observed

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"net"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/miekg/dns"
	"golang.org/x/text/encoding/unicode"

	"github.com/spillway-dns/spillway/tuning"
)

func read(text string, names ...string) (Data, error) {
	options := Options{MeasuredTTL: new(time.Minute)}
	for _, name := range names {
		if err := options.Filter.AddName(name); err != nil {
			return Data{}, err
		}
	}
	return Read(strings.NewReader(text), options)
}

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func TestATableIsReadHoweverItWasSaved(t *testing.T) {
	const clean = "ttl,qps,requestors\n300,1234.5,10000\n3600,7.125,9000\n"
	encoder := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
	wide, _ := encoder.String(strings.ReplaceAll(clean, ",", "\t"))
	want := []tuning.Observation{
		{TTL: 5 * time.Minute, QPS: 1234.5, Requestors: 10000},
		{TTL: time.Hour, QPS: 7.125, Requestors: 9000},
	}
	for name, text := range map[string]string{
		"clean":             clean,
		"fenced":            "```csv\n" + clean + "```\n",
		"gzipped":           zipped(clean),
		"a byte-order mark": "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"old Mac line ends": strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16 with tabs":  wide,
		"decimal commas":    "sep=;\nttl;qps;requestors\n300;1.234,5;10.000\n3.600;7,125;9 000\n",
		"quoted thousands": "ttl,qps,requestors\n" +
			`300,"1,234.5","10,000"` + "\n" +
			`"3,600",7.125,"9,000"`,
		"a title and empty rows": "Load by TTL, in qps,,\n,,\n\n" +
			"QPS , Requestors,TTL (s)\n1234.5,10000,5m\n,,\n7.125,9000,1 h\n\n",
		"notes": "ttl,note,qps,requestors\n" +
			"300,\"a, \"\"b\"\"\nc\",1234.5,10000\n# later\n3600,,7.125,9000,,\n",
		"aligned with blanks": "ttl   qps     requestors\n300   1234.5  10000\n3600  7.125   9000\n",
	} {
		if got, err := read(text); err != nil || !reflect.DeepEqual(got.Totals, want) {
			t.Errorf("%s: got %v, %v", name, got.Totals, err)
		}
	}
}

func TestRowsByRequestorArePaired(t *testing.T) {
	got, err := read("ttl,requestor,qps\n600,a,1\n60,b,4\n60,A,2\n600,c,0\n")
	want := Data{
		Totals: []tuning.Observation{
			{TTL: time.Minute, QPS: 6, Requestors: 2},
			{TTL: 10 * time.Minute, QPS: 1, Requestors: 1},
		},
		Rates: &tuning.RequestorRates{
			TTLs: [2]time.Duration{time.Minute, 10 * time.Minute},
			QPS:  [][2]float64{{2, 1}, {4, 0}, {0, 0}},
		},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestTimesAreReadInEachSpelling(t *testing.T) {
	want := time.Date(2026, 1, 31, 13, 4, 5, 250e6, time.UTC)
	for _, text := range []string{
		"1769864645.25", "1769864645,25", "1,769,864,645.25", "1.76986464525e9",
		"1769864645250", "1769864645250000", "1769864645250000000",
		"2026-01-31T13:04:05.25Z", "2026-01-31 13:04:05,250", "2026/1/31 13:04:05.25 UTC",
		"2026-01-31T14:34:05.25+01:30", "2026-01-31 08:04:05.25 -0500",
		"31-Jan-2026 13:04:05.250", "31.01.2026 13:04:05.25", "31/01/2026 13:04:05.25", "1/31/2026 1:04:05.25 PM",
	} {
		if got, err := new(clock).parse([]byte(text)); err != nil || !got.Equal(want) {
			t.Errorf("%q gave %s, %v", text, got.UTC(), err)
		}
	}
}

func TestSyslogsDatesRunOnIntoTheNewYear(t *testing.T) {
	var c clock
	before, _, err1 := c.cut([]byte("Dec 31 23:59:59 ns named[1]: client"))
	after, _, err2 := c.cut([]byte("Jan  1 00:00:01 ns named[1]: client"))
	if after.Sub(before) != 2*time.Second || err1 != nil || err2 != nil {
		t.Errorf("got %s, %v and %s, %v", before, err1, after, err2)
	}
}

// eachQuery is ten rounds of two caches asking for www, and one of them for another type and another name.
func eachQuery(visit func(at time.Time, from, name string, qtype uint16)) {
	for i := range 10 {
		at := time.Date(2026, 1, 31, 23, 55, 0, 125e6, time.UTC).Add(time.Duration(i*61+i*i) * time.Second)
		visit(at, "192.0.2.1", []string{"www.shop.test", "WWW.Shop.test"}[i%2], dns.TypeA)
		visit(at.Add(time.Second), "192.0.2.2", "www.shop.test", dns.TypeA)
		visit(at.Add(20*time.Second), "192.0.2.2", "www.shop.test", dns.TypeAAAA)
		visit(at.Add(30*time.Second), "192.0.2.2", "workshop.test", dns.TypeA)
	}
}

func logs() map[string]string {
	var pcap, ng bytes.Buffer
	old := pcapgo.NewWriter(&pcap)
	_ = old.WriteFileHeader(1500, layers.LinkTypeRaw)
	next, _ := pcapgo.NewNgWriter(&ng, layers.LinkTypeRaw)
	csv := "time,requestor,name,type\n"
	sheet := "Queries\nType;Name;Time;Requestor\n"
	bind := "31-Jan-2026 23:00:00.000 general: notice: running\n"
	backwards := ""
	eachQuery(func(at time.Time, from, name string, qtype uint16) {
		line := fmt.Sprintf("%d.125,%s,%s,%s\n", at.Unix(), from, name, dns.Type(qtype))
		csv += line
		backwards = line + backwards
		sheet += fmt.Sprintf("%s;\"%s.\";%s;%s:%d\r\n",
			dns.Type(qtype), name, at.Format("02.01.2006 15:04:05,000"), from, at.Second())
		client := fmt.Sprintf("%s client @0x7f %s#%d (%s): view in: ",
			at.Format("02-Jan-2006 15:04:05.000"), from, at.Second(), name)
		bind += fmt.Sprintf("%squery: %s IN %s -E(0)K (::1) [ECS 192.0.2.0/24/0]\n", client, name, dns.Type(qtype))
		bind += client + "query failed (REFUSED) for ./IN/NS\n"
		message, _ := new(dns.Msg).SetQuestion(name+".", qtype).Pack()
		packet := gopacket.NewSerializeBuffer()
		_ = gopacket.SerializeLayers(packet, gopacket.SerializeOptions{FixLengths: true},
			&layers.IPv4{
				Version:  4,
				Protocol: layers.IPProtocolUDP,
				SrcIP:    net.ParseIP(from),
				DstIP:    net.IP{192, 0, 2, 53},
			},
			&layers.UDP{SrcPort: layers.UDPPort(1024 + at.Second()), DstPort: 53}, gopacket.Payload(message))
		info := gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(packet.Bytes()), Length: len(packet.Bytes())}
		_ = old.WritePacket(info, packet.Bytes())
		_ = next.WritePacket(info, packet.Bytes())
	})
	_ = next.Flush()
	return map[string]string{
		"CSV":            csv,
		"a sheet":        sheet,
		"newest first":   "time,requestor,name,type\n" + backwards,
		"BIND":           bind,
		"gzipped BIND":   zipped(bind),
		"pcap":           pcap.String(),
		"pcap cut short": pcap.String() + "\x01\x02\x03",
		"gzipped pcapng": zipped(ng.String()),
	}
}

func TestEveryKindOfLogGivesTheSameRecords(t *testing.T) {
	all := logs()
	for filter, sources := range map[string]int{
		"*.test":         4,
		"*.shop.test":    3,
		"Www.shop.test.": 3,
		"workshop.test":  1,
	} {
		predictions := map[string][]string{}
		for name, text := range all {
			data, err := read(text, filter)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			curve, err := data.Log.Fit()
			if err != nil ||
				data.Log.Total().Requestors != sources ||
				!strings.Contains(curve.Summary, fmt.Sprint(10*sources, " queries in 660s")) {
				t.Fatalf("%s, for %s: got %+v, %v", name, filter, curve, err)
			}
			prediction := fmt.Sprintf("%.6f", curve.At(5*time.Second))
			predictions[prediction] = append(predictions[prediction], name)
		}
		if len(predictions) != 1 {
			t.Errorf("for %s: %v", filter, predictions)
		}
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	for text, want := range map[string]string{
		"\n \n":                                       "it is empty",
		"300,12\n600,7\n":                             "found no header",
		"PK\x03\x04":                                  "save the sheet as CSV",
		"ttl,hits\n1,2\n":                             `line 1: the header "ttl,hits" lacks a column`,
		"ttl,qps,QPS\n":                               `"qps" and "QPS" mean the same`,
		"ttl,qps\n":                                   "no rows",
		"ttl,qps\n300,12,5\n":                         "line 2: it has 3 cells",
		"ttl,qps\n300,\"12\n":                         "line 2: a quote is never closed",
		"ttl,qps\n300,NaN\n":                          `line 2: qps: "NaN" is not a number`,
		"ttl,qps\n300,1.2.3\n":                        `"1.2.3" is not a number`,
		"ttl,qps\n300,-1\n":                           "line 2: a load of -1 qps is negative",
		"ttl,qps\nTotal,1\n":                          `"Total" is not a TTL`,
		"ttl,qps\n0.5,1\n":                            "not whole seconds",
		"ttl,qps,requestors\n5,1,2.5\n":               "not a count",
		"ttl\tqps\n300\t1,234\n":                      `line 2: "1,234" could be 1.234 or 1234`,
		"ttl;qps\n300;1.234\n":                        `"1.234" could be`,
		"ttl,name,qps\n5,a,1\n9,b,1\n":                "more than one record",
		"ttl,requestor,qps\n5,a,1\n5,a,2\n":           "line 3 has the same requestor and TTL as line 2",
		"time,requestor\n":                            "no queries",
		"time,requestor\n46052.9,a\n46053.1,a\n":      "count of days",
		"ttl,qps\n#N/A,1\n":                           `"#N/A" is not a TTL`,
		"time,requestor\n5,\n":                        "line 2: the requestor is empty",
		"time,requestor\n1.77E+09,a\n":                "lost its last digits",
		"time,requestor\n2026-01-31 10:00,a\n":        "to the second or finer",
		"time,requestor\n2026-02-30 10:00:00,a\n":     "is not a time",
		"time,requestor\n01/02/2026 10:00:00,a\n":     "its day or its month first",
		"client ::1#5 (a): query: a IN A + (::1)\n":   "print-time yes",
		zipped(logs()["CSV"])[:100]:                   "gzip data is damaged",
		"time,requestor\n" + strings.Repeat("1", 1e5): "longer than the limit",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q gave %v, want %q", text, err, want)
		}
	}
}

func TestALogsLinesAllocateNothing(t *testing.T) {
	for _, name := range []string{"CSV", "a sheet", "BIND"} {
		text := logs()[name]
		last := text[strings.LastIndex(text[:len(text)-200], "\n")+1:]
		allocations := func(text string) float64 { return testing.AllocsPerRun(3, func() { _, _ = read(text) }) }
		few := allocations(text)
		many := allocations(text + strings.Repeat(last, 2000))
		if many > few+100 {
			t.Errorf("%s: %g allocations grew to %g", name, few, many)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range logs() {
		f.Add(text)
	}
	f.Add("ttl;requestor;qps\n5m;a;1.234,5\n")
	f.Fuzz(func(t *testing.T, text string) {
		data, err := read(text)
		if err != nil || data.Log == nil {
			return
		}
		if curve, err := data.Log.Fit(); err == nil {
			for _, ttl := range []time.Duration{0, 5 * time.Second, time.Hour} {
				e := curve.At(ttl)
				if !(0 <= e.Low && e.Low <= e.QPS && e.QPS <= e.High && e.High < 1e300) {
					t.Errorf("at %s: %+v", ttl, e)
				}
			}
		}
	})
}
