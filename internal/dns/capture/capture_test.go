package capture

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/miekg/dns"
)

func query(name string, response bool) []byte {
	m := new(dns.Msg).SetQuestion(name, dns.TypeA).SetEdns0(1232, false)
	m.Response = response
	packet, _ := m.Pack()
	return packet
}

func framed(message []byte) []byte { return append([]byte{0, byte(len(message))}, message...) }

// traffic is IP packets, of which the first four hold the queries a to e.
func traffic() (packets [][]byte) {
	add := func(to string, tcp bool, payload []byte) {
		protocol := layers.IPProtocolUDP
		transport := gopacket.SerializableLayer(&layers.UDP{SrcPort: 4000, DstPort: 5300})
		if tcp {
			protocol = layers.IPProtocolTCP
			transport = &layers.TCP{SrcPort: 4000, DstPort: 53}
		}
		network := gopacket.SerializableLayer(&layers.IPv6{
			Version:    6,
			NextHeader: protocol,
			SrcIP:      net.ParseIP("2001:db8::1"),
			DstIP:      net.ParseIP(to),
		})
		if ip := net.ParseIP(to).To4(); ip != nil {
			network = &layers.IPv4{Version: 4, Protocol: protocol, SrcIP: net.IP{192, 0, 2, 1}, DstIP: ip}
		}
		buffer := gopacket.NewSerializeBuffer()
		options := gopacket.SerializeOptions{FixLengths: true}
		_ = gopacket.SerializeLayers(buffer, options, network, transport, gopacket.Payload(payload))
		packets = append(packets, buffer.Bytes())
	}
	add("192.0.2.53", false, query("a.", false))
	add("2001:db8::53", false, query("b.", false))
	add("192.0.2.53", true, slices.Concat(framed(query("c.", false)), framed(query("d.", false)), []byte{0, 99, 1}))
	add("192.0.2.53", true, query("e.", false))
	add("192.0.2.53", false, query("reply.", true))
	add("224.0.0.251", false, query("multicast.", false))
	add("192.0.2.53", false, query("cut.", false)[:18])
	add("192.0.2.53", true, []byte("GET / HTTP/1.1\r\nHost: example\r\n\r\n"))
	return packets
}

func write(t testing.TB, link layers.LinkType, ng bool, header func(etherType string) string) []byte {
	var file bytes.Buffer
	old := pcapgo.NewWriter(&file)
	writePacket := old.WritePacket
	flush := func() error { return nil }
	if ng {
		w, _ := pcapgo.NewNgWriter(&file, link)
		writePacket = w.WritePacket
		flush = w.Flush
	} else {
		_ = old.WriteFileHeader(64, link) // too short, as some writers leave it
	}
	for _, packet := range traffic() {
		etherType := map[byte]string{4: "\x08\x00", 6: "\x86\xdd"}[packet[0]>>4]
		packet = append([]byte(header(etherType)), packet...)
		info := gopacket.CaptureInfo{Timestamp: time.Unix(9, 0), CaptureLength: len(packet), Length: len(packet)}
		if err := writePacket(info, packet); err != nil {
			t.Fatal(err)
		}
	}
	_ = flush()
	return file.Bytes()
}

func read(file []byte) (found []string, err error) {
	r, err := NewReader(bufio.NewReader(bytes.NewReader(file)))
	for err == nil {
		var queries []Query
		queries, err = r.Next()
		for _, q := range queries {
			found = append(found, fmt.Sprint(string(q.Question[1]), len(q.Question), " ", q.From, " ", q.Time.Unix()))
		}
	}
	return found, err
}

func TestQueriesAreFoundOnEveryKindOfLink(t *testing.T) {
	const want = "[a7 192.0.2.1:4000 9 b7 [2001:db8::1]:4000 9 " +
		"c7 192.0.2.1:4000 9 d7 192.0.2.1:4000 9 e7 192.0.2.1:4000 9]"
	zeros := func(n int) string { return string(make([]byte, n)) }
	for link, header := range map[layers.LinkType]func(string) string{
		layers.LinkTypeRaw: func(string) string { return "" },
		layers.LinkTypeEthernet: func(kind string) string {
			return zeros(12) + "\x81\x00\x00\x07" + kind // in a VLAN
		},
		layers.LinkTypeLinuxSLL:  func(kind string) string { return zeros(14) + kind },
		layers.LinkTypeLinuxSLL2: func(kind string) string { return kind + zeros(18) },
		layers.LinkTypeNull: func(kind string) string {
			return map[string]string{"\x08\x00": "\x02", "\x86\xdd": "\x1e"}[kind] + zeros(3)
		},
	} {
		for _, ng := range []bool{false, true} {
			file := write(t, link, ng, header)
			found, err := read(file)
			if fmt.Sprint(found, err) != fmt.Sprint(want, " ", io.EOF) || !Is(bufio.NewReader(bytes.NewReader(file))) {
				t.Errorf("%s, pcapng %v: got %v, %v", link, ng, found, err)
			}
			found, err = read(file[:len(file)-9])
			if fmt.Sprint(found, err) != fmt.Sprint(want, " ", ErrCutShort) {
				t.Errorf("%s, pcapng %v, cut short: got %v, %v", link, ng, found, err)
			}
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, ng := range []bool{false, true} {
		f.Add(write(f, layers.LinkTypeRaw, ng, func(string) string { return "" }))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if found, _ := read(file); len(found) > len(file)/17 {
			t.Errorf("%d bytes hold %d queries", len(file), len(found))
		}
	})
}
