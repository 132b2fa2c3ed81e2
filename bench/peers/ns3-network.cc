// ns-3 sending UDP at constant rates over the shortest paths of a network, set up as ns3-harness.h does it. It
// computes no checksums, and sends without sockets.
// Usage: ns3-network FILE. The file has the number of nodes, and then lines of two kinds, the links first:
//   link NODE NODE RATE DELAY QUEUE
//   flow HOST HOST RATE FRAME-BYTES FIVE-TUPLES START
#include <fstream>

#include "ns3-harness.h"

static const uint16_t FIRST_SOURCE_PORT = 49152;
// What Ethernet puts on the wire besides the IP packet, less the two bytes that PPP does.
static const uint32_t FRAMING_BYTES = 18 + 20 - 2;

struct Neighbor {
  uint32_t node;
  Ptr<Ipv4Route> route;
};

struct Flow {
  Ptr<UdpL4Protocol> udp;
  Ptr<Ipv4Route> route;
  Ipv4Address to;
  Time gap;
  uint32_t frame, tuples, sent;
};

static NodeContainer nodes;
static std::vector<Ptr<TableRouting>> tables;
static std::vector<std::vector<Neighbor>> neighbors;

static void Send(Flow *flow) {
  // The payload is never written, so it can stand in for the framing at no cost.
  Ptr<Packet> packet = Create<Packet>(flow->frame - HEADER_BYTES + FRAMING_BYTES);
  uint16_t sourcePort = FIRST_SOURCE_PORT + flow->sent++ % flow->tuples;
  flow->udp->Send(packet, flow->route->GetSource(), flow->to, sourcePort, PORT, flow->route);
  Simulator::Schedule(flow->gap, Send, flow);
}

// Gives each router its routes to a host, by a breadth-first search from there.
static void RouteTo(uint32_t host) {
  uint32_t link = LinkOf(neighbors[host][0].route->GetSource());
  std::vector<int> hops(nodes.GetN(), -1);
  std::vector<uint32_t> reached = {host};
  hops[host] = 0;
  for (size_t next = 0; next < reached.size(); next++) {
    uint32_t node = reached[next];
    auto &choices = tables[node]->choices;
    if (choices.size() <= link) choices.resize(link + 1);
    choices[link].clear();
    for (const Neighbor &neighbor : neighbors[node]) {
      if (hops[neighbor.node] < 0) {
        hops[neighbor.node] = hops[node] + 1;
        reached.push_back(neighbor.node);
      } else if (hops[neighbor.node] < hops[node]) {
        choices[link].push_back(neighbor.route);
      }
    }
  }
}

static void AddLink(std::istream &file) {
  uint32_t a, b;
  std::string rate, delay, queue;
  file >> a >> b >> rate >> delay >> queue;
  PointToPointHelper link;
  link.SetDeviceAttribute("DataRate", StringValue(rate));
  link.SetDeviceAttribute("Mtu", UintegerValue(9216));
  link.SetChannelAttribute("Delay", StringValue(delay));
  link.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue(queue));
  auto [forth, back] = Join(link, nodes.Get(a), nodes.Get(b), true);
  neighbors[a].push_back({b, forth});
  neighbors[b].push_back({a, back});
}

static void AddFlow(std::istream &file) {
  uint32_t from, to, frame, tuples;
  std::string rate, start;
  file >> from >> to >> rate >> frame >> tuples >> start;
  for (uint32_t host : {from, to}) tables[host]->only = neighbors[host][0].route;
  RouteTo(to);
  Listen(nodes.Get(to));
  Flow *flow = new Flow{nodes.Get(from)->GetObject<UdpL4Protocol>(), tables[from]->only, tables[to]->only->GetSource(),
                        DataRate(rate).CalculateBytesTxTime(frame), frame, tuples, 0};
  Simulator::ScheduleWithContext(from, Time(start), Send, flow);
}

int main(int argc, char **argv) {
  if (argc != 2) fail("usage:", "ns3-network FILE");
  Time::SetResolution(Time::PS);
  std::ifstream file(argv[1]);
  uint32_t count;
  if (!(file >> count)) fail("cannot read", argv[1]);
  nodes.Create(count);
  tables = InstallLeanStack(nodes);
  neighbors.resize(count);
  for (std::string kind; file >> kind;) (kind == "link" ? AddLink : AddFlow)(file);
  if (!file.eof()) fail("a bad line is in", argv[1]);
  TakeTurns();
}
