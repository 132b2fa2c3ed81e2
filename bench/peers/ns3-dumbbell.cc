// ns-3's TCP through one bottleneck, with SACK, a window of 10 at the start and an ACK for each segment.
// Usage: ns3-dumbbell NewReno|Cubic|Dctcp FLOWS BITS-PER-SECOND DELAY-NS QUEUE MARK BYTES WARMUP-NS DURATION-NS
// QUEUE and MARK are in packets. A MARK of 0 marks nothing, and flows of 0 BYTES never end. It prints a line of JSON.
#include <ns3/applications-module.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/point-to-point-module.h>
#include <ns3/traffic-control-module.h>

#include "harness.h"

using namespace ns3;

static const uint32_t SEGMENT_BYTES = 1460, PORT = 5001, ACCESS_SPEEDUP = 10;
// A full segment takes as long on a PPP link of this share of the rate as it does on Ethernet.
static const double FRAMING = 1502.0 / 1538;

static Time warmup, lastChange, lastDelivery;
static uint64_t measuredBytes;
static double packetSeconds;

static void NoteQueue(uint32_t before, uint32_t) {
  if (Now() > warmup) packetSeconds += before * (Now() - Max(lastChange, warmup)).GetSeconds();
  lastChange = Now();
}

static void NoteDelivery(Ptr<const Packet> packet, const Address &) {
  if (Now() >= warmup) measuredBytes += packet->GetSize();
  lastDelivery = Now();
}

static NetDeviceContainer Link(Ptr<Node> a, Ptr<Node> b, double rate, Time delay, uint32_t queue, bool queueDisc = false) {
  PointToPointHelper link;
  link.SetDeviceAttribute("DataRate", DataRateValue(DataRate(uint64_t(rate * FRAMING))));
  link.SetChannelAttribute("Delay", TimeValue(delay));
  link.SetQueue("ns3::DropTailQueue", "MaxSize", QueueSizeValue(QueueSize(PACKETS, queue)));
  if (!queueDisc) link.DisableFlowControl();
  return link.Install(a, b);
}

int main(int argc, char **argv) {
  if (argc != 10) fail("usage:", "see the top of ns3-dumbbell.cc");
  auto number = [&](int index) { return uint64_t(atof(argv[index])); };
  const uint32_t flows = number(2), queue = number(5), mark = number(6);
  const Time duration = NanoSeconds(number(9));
  warmup = NanoSeconds(number(8));
  Config::SetDefault("ns3::TcpL4Protocol::SocketType", TypeIdValue(TypeId::LookupByName(std::string("ns3::Tcp") + argv[1])));
  Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(SEGMENT_BYTES));
  Config::SetDefault("ns3::TcpSocket::InitialCwnd", UintegerValue(10));
  Config::SetDefault("ns3::TcpSocket::DelAckCount", UintegerValue(1));
  Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 24));
  Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(1 << 24));
  Config::SetDefault("ns3::TcpSocketBase::Timestamp", BooleanValue(false));
  Config::SetDefault("ns3::TcpSocketBase::MinRto", TimeValue(MilliSeconds(200)));

  NodeContainer nodes(4);
  InternetStackHelper stack;
  stack.SetIpv6StackInstall(false);
  stack.Install(nodes);
  const double access = ACCESS_SPEEDUP * number(3);
  NetDeviceContainer links[] = {
      Link(nodes.Get(0), nodes.Get(1), access, MicroSeconds(1), 100000),
      Link(nodes.Get(1), nodes.Get(2), number(3), NanoSeconds(number(4)), mark ? 1 : queue, mark),
      Link(nodes.Get(2), nodes.Get(3), access, MicroSeconds(1), 100000),
  };
  if (mark) {
    // The device holds one more packet behind the queue disc.
    TrafficControlHelper control;
    control.SetRootQueueDisc("ns3::RedQueueDisc", "UseEcn", BooleanValue(true), "UseHardDrop", BooleanValue(false), "QW",
                             DoubleValue(1), "MinTh", DoubleValue(mark), "MaxTh", DoubleValue(mark), "Gentle",
                             BooleanValue(false), "MaxSize", QueueSizeValue(QueueSize(PACKETS, queue - 1)));
    control.Install(links[1]).Get(0)->TraceConnectWithoutContext("PacketsInQueue", MakeCallback(NoteQueue));
  } else {
    DynamicCast<PointToPointNetDevice>(links[1].Get(0))->GetQueue()->TraceConnectWithoutContext("PacketsInQueue", MakeCallback(NoteQueue));
  }
  Ipv4AddressHelper subnets("10.0.0.0", "255.255.255.252");
  Ipv4Address receiver;
  for (NetDeviceContainer &link : links) {
    receiver = subnets.Assign(link).GetAddress(1);
    subnets.NewNetwork();
  }
  Ipv4GlobalRoutingHelper::PopulateRoutingTables();

  PacketSinkHelper sink("ns3::TcpSocketFactory", InetSocketAddress(Ipv4Address::GetAny(), PORT));
  sink.Install(nodes.Get(3)).Get(0)->TraceConnectWithoutContext("Rx", MakeCallback(NoteDelivery));
  BulkSendHelper sender("ns3::TcpSocketFactory", InetSocketAddress(receiver, PORT));
  sender.SetAttribute("MaxBytes", UintegerValue(number(7)));
  sender.SetAttribute("SendSize", UintegerValue(SEGMENT_BYTES));
  for (uint32_t flow = 0; flow < flows; flow++) sender.Install(nodes.Get(0));

  Simulator::Stop(duration);
  double started = seconds_now();
  Simulator::Run();
  double measured = (duration - warmup).GetSeconds();
  printf("{\"goodputBps\": %f, \"meanQueue\": %f, \"finishNs\": %ld, \"seconds\": %f}\n", 8 * measuredBytes / measured,
         packetSeconds / measured + (mark ? 1 : 0), lastDelivery.GetNanoSeconds(), seconds_now() - started);
  Simulator::Destroy();
}
