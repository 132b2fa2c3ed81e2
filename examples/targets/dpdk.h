// What the DPDK adapters share.
#pragma once
#include <rte_eal.h>
#include <rte_malloc.h>
#include <slotplane.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

// Without huge pages, devices or shared files, so it needs no set-up and no root.
static inline bool start_dpdk(void) {
  char *args[] = {"adapter", "--no-huge", "-m", "3072", "--no-pci", "--no-telemetry", "--no-shconf",
                  "--log-level=error", "--force-max-simd-bitwidth=512"};
  return rte_eal_init(RTE_DIM(args), args) >= 0;
}

// The number after `name`, as in "burst=64".
static inline size_t setting(const char *argument, const char *name, size_t otherwise) {
  const char *found = strstr(argument, name);
  return found ? strtoull(found + strlen(name), NULL, 10) : otherwise;
}

static inline uint32_t ipv4_of(const uint8_t *bytes) {
  return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

// DPDK's heap, which includes the room that a table reserves when it is made.
size_t slotplane_bytes(void *table) {
  struct rte_malloc_socket_stats stats;
  rte_malloc_get_socket_stats(0, &stats);
  return stats.heap_allocsz_bytes;
}
