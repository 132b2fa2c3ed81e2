// DPDK's rte_fib, loaded from a file of "address/length hop" lines with hops up to 255.
#pragma once
#include <arpa/inet.h>
#include <rte_fib.h>
#include <rte_memory.h>
#include <string.h>

#include "harness.h"

static inline struct rte_fib *load_ipv4_fib(const char *path) {
  // The narrowest entries that hold 255 next hops, and the most groups that such a table can have.
  struct rte_fib_conf conf = {.type = RTE_FIB_DIR24_8, .max_routes = 1 << 21};
  conf.dir24_8.nh_sz = RTE_FIB_DIR24_8_2B;
  conf.dir24_8.num_tbl8 = (1 << 15) - 1;
  struct rte_fib *fib = rte_fib_create("ipv4", SOCKET_ID_ANY, &conf);
  FILE *file = fopen(path, "r");
  if (fib == NULL || file == NULL) fail("cannot load", path);
  char text[INET_ADDRSTRLEN];
  unsigned length, hop;
  while (fscanf(file, " %15[^/]/%u %u", text, &length, &hop) == 3) {
    if (rte_fib_add(fib, ntohl(inet_addr(text)), length, hop) != 0) fail("DPDK cannot hold", path);
  }
  fclose(file);
  return fib;
}

// False if this CPU or this build of DPDK lacks the mode.
static inline bool select_ipv4_mode(struct rte_fib *fib, const char *mode) {
  enum rte_fib_lookup_type type = RTE_FIB_LOOKUP_DIR24_8_VECTOR_AVX512;
  if (strcmp(mode, "scalar-macro") == 0) type = RTE_FIB_LOOKUP_DIR24_8_SCALAR_MACRO;
  if (strcmp(mode, "scalar-inline") == 0) type = RTE_FIB_LOOKUP_DIR24_8_SCALAR_INLINE;
  if (strcmp(mode, "scalar-uni") == 0) type = RTE_FIB_LOOKUP_DIR24_8_SCALAR_UNI;
  return rte_fib_select_lookup(fib, type) == 0;
}
