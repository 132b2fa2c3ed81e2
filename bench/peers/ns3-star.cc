// ns-3 sending UDP across an IP star: hosts on 10 Gb/s links to one router, with Poisson arrivals of IMIX frames to
// random other hosts at load 0.7. It computes no checksums.
// Usage: ns3-star HOSTS stock|lean. A stock network is as ns-3's helpers make it by default, with global
// routing and the default queue discs. A lean one is as ns3-harness.h makes it, and sends without sockets.
#include <random>

#include "ns3-harness.h"

static const double BYTES_PER_SECOND = 0.7 * 10e9 / 8;
static const uint32_t IMIX[] = {64, 64, 64, 64, 64, 64, 64, 594, 594, 594, 594, 1518};
static const double MEAN_FRAME = (7 * 64 + 4 * 594 + 1518) / 12.0;

struct Host {
  Ptr<Socket> socket;
  Ptr<UdpL4Protocol> udp;
  Ptr<Ipv4Route> route;
};

static bool lean;
static std::vector<Host> hosts;
static std::mt19937 draw(1);

static void Send(uint32_t number) {
  const Host &host = hosts[number];
  Ipv4Address to = hosts[(number + 1 + draw() % (hosts.size() - 1)) % hosts.size()].route->GetSource();
  Ptr<Packet> packet = Create<Packet>(IMIX[draw() % 12] - HEADER_BYTES);
  if (lean) host.udp->Send(packet, host.route->GetSource(), to, PORT, PORT, host.route);
  else host.socket->SendTo(packet, 0, InetSocketAddress(to, PORT));
  std::exponential_distribution<double> gap(BYTES_PER_SECOND / MEAN_FRAME / 1e9);
  Simulator::Schedule(NanoSeconds(std::llround(gap(draw))), Send, number);
}

static void Build(uint32_t count) {
  // The router is the last.
  NodeContainer nodes(count + 1);
  std::vector<Ptr<TableRouting>> tables;
  if (lean) tables = InstallLeanStack(nodes);
  else InternetStackHelper().Install(nodes);
  PointToPointHelper link;
  link.SetDeviceAttribute("DataRate", StringValue("10Gbps"));
  link.SetChannelAttribute("Delay", StringValue("50us"));
  link.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("1000p"));
  for (uint32_t number = 0; number < count; number++) {
    Ptr<Node> node = nodes.Get(number);
    auto [up, down] = Join(link, node, nodes.Get(count), lean);
    if (lean) {
      tables[number]->only = up;
      tables[count]->choices.push_back({down});
    }
    hosts.push_back({Listen(node), node->GetObject<UdpL4Protocol>(), up});
    Simulator::ScheduleWithContext(node->GetId(), Seconds(0), Send, number);
  }
  if (!lean) Ipv4GlobalRoutingHelper::PopulateRoutingTables();
}

int main(int argc, char **argv) {
  if (argc != 3) fail("usage:", "ns3-star HOSTS stock|lean");
  lean = std::string(argv[2]) == "lean";
  Build(atoi(argv[1]));
  TakeTurns();
}
