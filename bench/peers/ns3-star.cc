// ns-3 sending UDP across an IP star: hosts on 10 Gb/s links to one router, with Poisson arrivals of IMIX frames to
// random other hosts at load 0.7. It computes no checksums, and only the run itself is timed.
// Usage: ns3-star HOSTS stock|lean. A stock network is as ns-3's helpers make it by default, with global
// routing and the default queue discs. A lean one has neither, and no IPv6.
// Each line of input is a number of microseconds to run for; the answer is a line of JSON.
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/point-to-point-module.h>
#include <ns3/traffic-control-module.h>

#include <iostream>
#include <random>

#include "harness.h"

using namespace ns3;

static const uint16_t PORT = 9;
static const double BYTES_PER_SECOND = 0.7 * 10e9 / 8;
static const uint32_t IMIX[] = {64, 64, 64, 64, 64, 64, 64, 594, 594, 594, 594, 1518};
static const double MEAN_FRAME = (7 * 64 + 4 * 594 + 1518) / 12.0;
// Ethernet with its FCS, IPv4 and UDP.
static const uint32_t HEADER_BYTES = 46;

static std::vector<Ptr<Socket>> sockets;
static std::vector<Ipv4Address> addresses;
static std::mt19937 draw(1);
static uint64_t delivered;

static void Receive(Ptr<Socket> socket) {
  while (socket->Recv()) delivered++;
}

static void Send(uint32_t host) {
  uint32_t other = (host + 1 + draw() % (sockets.size() - 1)) % sockets.size();
  sockets[host]->SendTo(Create<Packet>(IMIX[draw() % 12] - HEADER_BYTES), 0, InetSocketAddress(addresses[other], PORT));
  std::exponential_distribution<double> gap(BYTES_PER_SECOND / MEAN_FRAME / 1e9);
  Simulator::Schedule(NanoSeconds(std::llround(gap(draw))), Send, host);
}

static void Build(uint32_t count, bool lean) {
  NodeContainer router(1), hosts(count);
  InternetStackHelper stack;
  if (lean) {
    stack.SetIpv6StackInstall(false);
    stack.SetRoutingHelper(Ipv4StaticRoutingHelper());
  }
  stack.Install(NodeContainer(router, hosts));
  PointToPointHelper link;
  link.SetDeviceAttribute("DataRate", StringValue("10Gbps"));
  link.SetChannelAttribute("Delay", StringValue("50us"));
  link.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("1000p"));
  Ipv4AddressHelper subnets("10.0.0.0", "255.255.255.0");
  for (uint32_t host = 0; host < count; host++) {
    NetDeviceContainer devices = link.Install(hosts.Get(host), router.Get(0));
    Ipv4InterfaceContainer interfaces = subnets.Assign(devices);
    subnets.NewNetwork();
    if (lean) {
      TrafficControlHelper().Uninstall(devices);
      Ipv4StaticRoutingHelper()
          .GetStaticRouting(hosts.Get(host)->GetObject<Ipv4>())
          ->SetDefaultRoute(interfaces.GetAddress(1), 1);
    }
    Ptr<Socket> socket = Socket::CreateSocket(hosts.Get(host), UdpSocketFactory::GetTypeId());
    socket->Bind(InetSocketAddress(Ipv4Address::GetAny(), PORT));
    socket->SetRecvCallback(MakeCallback(Receive));
    sockets.push_back(socket);
    addresses.push_back(interfaces.GetAddress(0));
    Simulator::ScheduleWithContext(hosts.Get(host)->GetId(), Seconds(0), Send, host);
  }
  if (!lean) Ipv4GlobalRoutingHelper::PopulateRoutingTables();
}

int main(int argc, char **argv) {
  if (argc != 3) fail("usage:", "ns3-star HOSTS stock|lean");
  Build(atoi(argv[1]), std::string(argv[2]) == "lean");
  for (uint64_t microseconds; std::cin >> microseconds;) {
    delivered = 0;
    Simulator::Stop(MicroSeconds(microseconds));
    double started = seconds_now();
    Simulator::Run();
    std::cout << "{\"packets\":" << delivered << ",\"seconds\":" << seconds_now() - started << "}" << std::endl;
  }
  Simulator::Destroy();
}
