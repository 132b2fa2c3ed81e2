// DPDK's rte_lpm, for IPv4. It takes no prefix of length 0, so the default route is kept here.
#include <rte_lpm.h>

#include "dpdk.h"

static uint32_t default_hop;

void *slotplane_create(const char *argument) {
  struct rte_lpm_config config = {.max_rules = 1 << 21, .number_tbl8s = 1 << 16};
  return start_dpdk() ? rte_lpm_create("ipv4", SOCKET_ID_ANY, &config) : NULL;
}

size_t slotplane_fib_update(void *lpm, const struct slotplane_route *routes, size_t count) {
  for (size_t done = 0; done < count; done++) {
    const struct slotplane_route *route = &routes[done];
    if (route->length == 0) default_hop = route->hop;
    else if (route->hop == 0) rte_lpm_delete(lpm, ipv4_of(route->address), route->length);
    else if (rte_lpm_add(lpm, ipv4_of(route->address), route->length, route->hop) != 0) return done;
  }
  return count;
}

void slotplane_fib_lookup4(void *lpm, const uint32_t *addresses, uint32_t *hops, size_t count) {
  size_t done = 0;
  for (xmm_t four; done + 4 <= count; done += 4) {
    memcpy(&four, addresses + done, sizeof four);
    rte_lpm_lookupx4(lpm, four, hops + done, default_hop);
  }
  for (; done < count; done++)
    if (rte_lpm_lookup(lpm, addresses[done], &hops[done]) != 0) hops[done] = default_hop;
}
