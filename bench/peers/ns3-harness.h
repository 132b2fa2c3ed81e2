// What the ns-3 harnesses share: the leanest IPv4 stack that we can make of ns-3's, and timed turns.
#pragma once
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/point-to-point-module.h>
#include <ns3/traffic-control-module.h>

#include <iostream>

#include "harness.h"

using namespace ns3;

static const uint16_t PORT = 9;
// Ethernet with its FCS, IPv4 and UDP.
static const uint32_t HEADER_BYTES = 46;

// Link number n has the nth /30 of 10.0.0.0/8.
static const uint32_t FIRST_ADDRESS = 10 << 24;
static uint32_t LinkOf(Ipv4Address address) { return (address.Get() - FIRST_ADDRESS) / 4; }

// Routes that are made before the run, in an array by the destination's link. ns-3's own protocols search a list and
// allocate a route for each packet, and they cannot keep a five-tuple on one of several equal-cost paths.
class TableRouting : public Ipv4RoutingProtocol {
 public:
  // A host has one route, and a router has a choice for each destination.
  Ptr<Ipv4Route> only;
  std::vector<std::vector<Ptr<Ipv4Route>>> choices;
  uint32_t salt = 0;

  Ptr<Ipv4Route> RouteOutput(Ptr<Packet>, const Ipv4Header &, Ptr<NetDevice>, Socket::SocketErrno &error) override {
    error = Socket::ERROR_NOTERROR;
    return only;
  }

  bool RouteInput(Ptr<const Packet> packet, const Ipv4Header &header, Ptr<const NetDevice>, UnicastForwardCallback forward,
                  MulticastForwardCallback, LocalDeliverCallback deliver, ErrorCallback) override {
    if (only) {
      deliver(packet, header, 1);
      return true;
    }
    const auto &routes = choices[LinkOf(header.GetDestination())];
    uint32_t ports = 0;
    if (routes.size() > 1) packet->CopyData(reinterpret_cast<uint8_t *>(&ports), sizeof ports);
    uint64_t hash = (uint64_t(header.GetSource().Get() ^ salt) << 32 | ports) * 0x9e3779b97f4a7c15;
    hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
    forward(routes[(hash >> 32) * routes.size() >> 32], packet, header);
    return true;
  }

  void NotifyInterfaceUp(uint32_t) override {}
  void NotifyInterfaceDown(uint32_t) override {}
  void NotifyAddAddress(uint32_t, Ipv4InterfaceAddress) override {}
  void NotifyRemoveAddress(uint32_t, Ipv4InterfaceAddress) override {}
  void SetIpv4(Ptr<Ipv4>) override {}
  void PrintRoutingTable(Ptr<OutputStreamWrapper>, Time::Unit) const override {}
};

// IPv4 alone, with empty tables.
static std::vector<Ptr<TableRouting>> InstallLeanStack(const NodeContainer &nodes) {
  InternetStackHelper stack;
  stack.SetIpv6StackInstall(false);
  stack.SetRoutingHelper(Ipv4StaticRoutingHelper());
  stack.Install(nodes);
  std::vector<Ptr<TableRouting>> tables;
  for (uint32_t node = 0; node < nodes.GetN(); node++) {
    tables.push_back(CreateObject<TableRouting>());
    tables.back()->salt = node * 0x85ebca6b;
    nodes.Get(node)->GetObject<Ipv4>()->SetRoutingProtocol(tables.back());
  }
  return tables;
}

// Joins two nodes, and returns the route across the link from each. A lean link has no queue discs.
static std::array<Ptr<Ipv4Route>, 2> Join(PointToPointHelper link, Ptr<Node> a, Ptr<Node> b, bool lean) {
  static Ipv4AddressHelper subnets(Ipv4Address(FIRST_ADDRESS), "255.255.255.252");
  if (lean) link.DisableFlowControl();
  NetDeviceContainer devices = link.Install(a, b);
  Ipv4InterfaceContainer interfaces = subnets.Assign(devices);
  subnets.NewNetwork();
  std::array<Ptr<Ipv4Route>, 2> routes;
  for (uint32_t end = 0; end < 2; end++) {
    routes[end] = Create<Ipv4Route>();
    routes[end]->SetSource(interfaces.GetAddress(end));
    routes[end]->SetGateway(interfaces.GetAddress(1 - end));
    routes[end]->SetOutputDevice(devices.Get(end));
  }
  return routes;
}

static uint64_t delivered;

static void Receive(Ptr<Socket> socket) {
  while (socket->Recv()) delivered++;
}

static Ptr<Socket> Listen(Ptr<Node> host) {
  Ptr<Socket> socket = Socket::CreateSocket(host, UdpSocketFactory::GetTypeId());
  socket->Bind(InetSocketAddress(Ipv4Address::GetAny(), PORT));
  socket->SetRecvCallback(MakeCallback(Receive));
  return socket;
}

// Each line of input is "MICROSECONDS QUEUE": how long to run for, and the event queue, such as Heap. Only the run is
// timed, and the answer is a line of JSON.
static void TakeTurns() {
  uint64_t microseconds;
  for (std::string queue; std::cin >> microseconds >> queue;) {
    Simulator::SetScheduler(ObjectFactory("ns3::" + queue + "Scheduler"));
    delivered = 0;
    Simulator::Stop(MicroSeconds(microseconds));
    double started = seconds_now();
    Simulator::Run();
    std::cout << "{\"delivered\":" << delivered << ",\"seconds\":" << seconds_now() - started << "}" << std::endl;
  }
  Simulator::Destroy();
}
