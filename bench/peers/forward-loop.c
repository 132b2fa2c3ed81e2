// IPv4 forwarding in C on DPDK's rte_fib, with the work of `slotplane bench forward`, a burst at a time:
//   receive   stamp a 64-byte frame's header with the next destination and its checksum
//   forward   check lengths and the checksum, find the packet type, look up, decrement the TTL, rewrite the MACs
//   transmit  time the frame on a link with a finite queue
//   measure   count it, and note its latency, its order and the gap before it
// Usage: forward-loop EAL-OPTIONS -- ROUTES KEYS
// ROUTES has "address/length hop" lines, and KEYS host-order words. Each line "MODE BURST WORK" on standard input is
// answered with the speed of a few passes over the keys. With WORK 0, the last two steps are left out.
#include <rte_eal.h>
#include <rte_ether.h>
#include <rte_ip.h>
#include <rte_udp.h>

#include "ipv4-fib.h"

enum { MAX_BURST = 256, PASSES = 8, HOPS = 256, FRAME = 60, MTU = 9216, BUCKETS = 1 << 15, DATA = 4, TYPES = 5 };
enum { FRAME_TIME = 1680, DELAY = 430000, QUEUE_TIME = 20000000 };

struct frame {
  struct rte_ether_hdr ethernet;
  struct rte_ipv4_hdr ip;
  struct rte_udp_hdr udp;
} __attribute__((packed, aligned(64)));

struct packet {
  int64_t time, born;
  uint32_t length;
};

static struct frame template, frames[MAX_BURST];
static struct packet packets[MAX_BURST];
static struct rte_ether_addr neighbors[HOPS], own;
static uint16_t protocol_types[256];
static uint8_t port_types[65536];

// Not static, so that the compiler must keep all of the counting.
struct {
  uint64_t dropped, forwarded, bytes, reordered, types[TYPES], latency_sum, histogram[BUCKETS];
  int64_t now, busy_until, least, most, last_born, last_arrival, longest_gap;
} state;

static void receive(const uint32_t *keys, size_t count) {
  for (size_t index = 0; index < count; index++) {
    struct frame *frame = &frames[index];
    *frame = template;
    frame->ip.dst_addr = htonl(keys[index]);
    uint32_t sum = (uint16_t)~template.ip.hdr_checksum + (frame->ip.dst_addr >> 16) + (frame->ip.dst_addr & 0xffff);
    frame->ip.hdr_checksum = ~__rte_raw_cksum_reduce(sum);
    packets[index] = (struct packet){.time = state.now, .born = state.now, .length = FRAME};
    state.now += FRAME_TIME;
  }
}

static bool is_sound(const struct frame *frame, uint32_t length) {
  uint32_t words[5];
  memcpy(words, &frame->ip, sizeof words);
  uint64_t sum = (uint64_t)words[0] + words[1] + words[2] + words[3] + words[4];
  uint32_t total = ntohs(frame->ip.total_length);
  return frame->ethernet.ether_type == htons(RTE_ETHER_TYPE_IPV4) && frame->ip.version_ihl == RTE_IPV4_VHL_DEF &&
         total >= sizeof frame->ip && total + sizeof frame->ethernet <= length && sum % 0xffff == 0;
}

static unsigned type_of(const struct frame *frame) {
  unsigned entry = protocol_types[frame->ip.next_proto_id];
  bool first = (frame->ip.fragment_offset & htons(RTE_IPV4_HDR_OFFSET_MASK)) == 0;
  unsigned by_port = first ? (port_types[frame->udp.src_port] | port_types[frame->udp.dst_port]) & (entry >> 8) : 0;
  return __builtin_ctz(((entry | by_port | by_port >> 4) & 15) | 1 << DATA);
}

// Leaves the indexes of the frames that go on in `kept`, and returns how many they are.
static size_t forward(struct rte_fib *fib, size_t count, uint16_t *kept) {
  uint32_t destinations[MAX_BURST];
  uint64_t hops[MAX_BURST];
  size_t sound = 0, routed = 0;
  for (size_t index = 0; index < count; index++) {
    if (!is_sound(&frames[index], packets[index].length)) continue;
    state.types[type_of(&frames[index])]++;
    destinations[sound] = ntohl(frames[index].ip.dst_addr);
    kept[sound++] = index;
  }
  rte_fib_lookup_bulk(fib, destinations, hops, sound);
  for (size_t index = 0; index < sound; index++) {
    struct frame *frame = &frames[kept[index]];
    if (hops[index] == 0 || frame->ip.time_to_live <= 1 || ntohs(frame->ip.total_length) > MTU) continue;
    uint32_t checksum = frame->ip.hdr_checksum + htons(0x0100);
    frame->ip.time_to_live--;
    frame->ip.hdr_checksum = checksum + (checksum >= 0xffff);
    frame->ethernet.dst_addr = neighbors[hops[index]];
    frame->ethernet.src_addr = own;
    kept[routed++] = kept[index];
  }
  state.dropped += count - routed;
  state.forwarded += routed;
  return routed;
}

static void transmit_and_measure(const uint16_t *kept, size_t count) {
  for (size_t index = 0; index < count; index++) {
    const struct packet *packet = &packets[kept[index]];
    int64_t end = RTE_MAX(state.busy_until, packet->time) + (RTE_MAX(packet->length + 4, 64u) + 20) * 20;
    if (end - packet->time > QUEUE_TIME) {
      state.dropped++;
      continue;
    }
    state.busy_until = end;
    state.bytes += packet->length + 4;
    int64_t arrival = end + DELAY, latency = arrival - packet->born;
    union { float value; uint32_t bits; } bucket = {latency};
    state.histogram[(bucket.bits >> 16) % BUCKETS]++;
    state.latency_sum += latency;
    state.least = RTE_MIN(state.least, latency);
    state.most = RTE_MAX(state.most, latency);
    if (packet->born < state.last_born) state.reordered++;
    else state.last_born = packet->born;
    state.longest_gap = RTE_MAX(state.longest_gap, arrival - state.last_arrival);
    state.last_arrival = arrival;
  }
}

static void set_up_tables(void) {
  template.ethernet.ether_type = htons(RTE_ETHER_TYPE_IPV4);
  template.ip = (struct rte_ipv4_hdr){
      .version_ihl = RTE_IPV4_VHL_DEF,
      .total_length = htons(FRAME - sizeof template.ethernet),
      .time_to_live = 64,
      .next_proto_id = IPPROTO_UDP,
      .src_addr = htonl(RTE_IPV4(198, 18, 0, 1)),
  };
  template.ip.hdr_checksum = ~rte_raw_cksum((char *)&template + sizeof template.ethernet, sizeof template.ip);
  template.udp = (struct rte_udp_hdr){.src_port = htons(49152), .dst_port = htons(9)};
  protocol_types[IPPROTO_TCP] = 0x0f00;
  protocol_types[IPPROTO_UDP] = 0xf000;
  port_types[htons(179)] = 1;
  for (int hop = 0; hop < HOPS; hop++) rte_eth_random_addr(neighbors[hop].addr_bytes);
  rte_eth_random_addr(own.addr_bytes);
}

int main(int argc, char **argv) {
  int used = rte_eal_init(argc, argv);
  if (used < 0 || argc - used != 3) fail("usage:", "forward-loop EAL-OPTIONS -- ROUTES KEYS");
  struct rte_fib *fib = load_ipv4_fib(argv[used + 1]);
  size_t count;
  const uint32_t *keys = read_records(argv[used + 2], sizeof *keys, &count);
  set_up_tables();
  char mode[32];
  unsigned burst, whole;
  while (scanf("%31s %u %u", mode, &burst, &whole) == 3 && burst <= MAX_BURST) {
    if (select_ipv4_mode(fib, mode)) {
      state.forwarded = state.dropped = 0;
      double start = seconds_now();
      for (size_t done = 0; done < PASSES * (count - count % burst); done += burst) {
        uint16_t kept[MAX_BURST];
        receive(keys + done % (count - count % burst), burst);
        size_t routed = forward(fib, burst, kept);
        if (whole) transmit_and_measure(kept, routed);
      }
      printf("{\"mpps\": %.3f, \"dropped\": %lu}\n", state.forwarded / (seconds_now() - start) / 1e6, state.dropped);
    } else {
      puts("null");
    }
    fflush(stdout);
  }
  return 0;
}
