// DPDK's rte_fib and rte_fib6. The argument may hold `scalar` or `avx512`, `burst=N`, and `ipv4` or `ipv6`.
// For IPv4, `scalar-inline` and `scalar-uni` choose the other scalar lookups.
#include <rte_fib.h>
#include <rte_fib6.h>

#include "dpdk.h"

enum { MOST_BURST = 1024 };

static struct rte_fib *fib4;
static struct rte_fib6 *fib6;
static size_t burst;

static bool create4(const char *argument) {
  struct rte_fib_conf conf = {.type = RTE_FIB_DIR24_8, .max_routes = 1 << 20};
  conf.dir24_8.nh_sz = RTE_FIB_DIR24_8_2B;
  conf.dir24_8.num_tbl8 = (1 << 15) - 1;
  enum rte_fib_lookup_type type = RTE_FIB_LOOKUP_DEFAULT;
  if (strstr(argument, "scalar")) type = RTE_FIB_LOOKUP_DIR24_8_SCALAR_MACRO;
  if (strstr(argument, "scalar-inline")) type = RTE_FIB_LOOKUP_DIR24_8_SCALAR_INLINE;
  if (strstr(argument, "scalar-uni")) type = RTE_FIB_LOOKUP_DIR24_8_SCALAR_UNI;
  if (strstr(argument, "avx512")) type = RTE_FIB_LOOKUP_DIR24_8_VECTOR_AVX512;
  fib4 = rte_fib_create("ipv4", SOCKET_ID_ANY, &conf);
  return fib4 && rte_fib_select_lookup(fib4, type) == 0;
}

static bool create6(const char *argument) {
  // Narrower entries allow too few groups for a full table.
  struct rte_fib6_conf conf = {.type = RTE_FIB6_TRIE, .max_routes = 1 << 18};
  conf.trie.nh_sz = RTE_FIB6_TRIE_4B;
  conf.trie.num_tbl8 = 1 << 19;
  enum rte_fib6_lookup_type type = RTE_FIB6_LOOKUP_DEFAULT;
  if (strstr(argument, "scalar")) type = RTE_FIB6_LOOKUP_TRIE_SCALAR;
  if (strstr(argument, "avx512")) type = RTE_FIB6_LOOKUP_TRIE_VECTOR_AVX512;
  fib6 = rte_fib6_create("ipv6", SOCKET_ID_ANY, &conf);
  return fib6 && rte_fib6_select_lookup(fib6, type) == 0;
}

void *slotplane_create(const char *argument) {
  burst = RTE_MAX(RTE_MIN(setting(argument, "burst=", 256), (size_t)MOST_BURST), (size_t)1);
  bool made = start_dpdk() && (strstr(argument, "ipv6") || create4(argument)) && (strstr(argument, "ipv4") || create6(argument));
  return made ? &burst : NULL;
}

const char *slotplane_limits(void *table) {
  return !fib4 ? "ipv6" : fib6 ? "max-hop=32767" : "ipv4,max-hop=32767";
}

static int update(const struct slotplane_route *route) {
  if (route->version == 6) {
    return route->hop ? rte_fib6_add(fib6, route->address, route->length, route->hop)
                      : rte_fib6_delete(fib6, route->address, route->length);
  }
  uint32_t address = ipv4_of(route->address);
  return route->hop ? rte_fib_add(fib4, address, route->length, route->hop) : rte_fib_delete(fib4, address, route->length);
}

size_t slotplane_fib_update(void *table, const struct slotplane_route *routes, size_t count) {
  size_t done = 0;
  while (done < count && update(&routes[done]) == 0) done++;
  return done;
}

void slotplane_fib_lookup4(void *table, const uint32_t *addresses, uint32_t *hops, size_t count) {
  uint64_t wide[MOST_BURST];
  for (size_t first = 0; first < count; first += burst) {
    size_t size = RTE_MIN(burst, count - first);
    rte_fib_lookup_bulk(fib4, (uint32_t *)addresses + first, wide, size);
    for (size_t index = 0; index < size; index++) hops[first + index] = wide[index];
  }
}

void slotplane_fib_lookup6(void *table, const uint8_t (*addresses)[16], uint32_t *hops, size_t count) {
  uint64_t wide[MOST_BURST];
  for (size_t first = 0; first < count; first += burst) {
    size_t size = RTE_MIN(burst, count - first);
    rte_fib6_lookup_bulk(fib6, (uint8_t(*)[16])addresses + first, wide, size);
    for (size_t index = 0; index < size; index++) hops[first + index] = wide[index];
  }
}
