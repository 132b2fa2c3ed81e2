// Times DPDK's rte_fib or rte_fib6.
// Usage: rte-fib EAL-OPTIONS -- 4|6 ROUTES KEYS...
// ROUTES has "address/length hop" lines. KEYS are binary: host-order words for IPv4, 16 bytes each for IPv6.
// Each line "KEYS-INDEX MODE BURST" on standard input is answered with the time of one pass and a digest of its hops.
#include <arpa/inet.h>
#include <rte_eal.h>
#include <rte_fib.h>
#include <rte_fib6.h>
#include <rte_memory.h>
#include <string.h>

#include "harness.h"

enum { MAX_ROUTES = 1 << 21, MAX_BURST = 1024, MAX_KEY_FILES = 8 };

// The narrowest entries that hold 255 next hops. With them, tables have at most this many groups.
enum { NARROW_GROUPS = (1 << 15) - 1, WIDE_GROUPS = 1 << 19 };

static struct rte_fib *fib4;
static struct rte_fib6 *fib6;

// False if the routes do not fit.
static bool load_routes(const char *path) {
  FILE *file = fopen(path, "r");
  if (file == NULL) fail("cannot open", path);
  char text[INET6_ADDRSTRLEN];
  unsigned length, hop;
  int status = 0;
  while (status == 0 && fscanf(file, " %45[^/]/%u %u", text, &length, &hop) == 3) {
    uint32_t address[4];
    inet_pton(fib4 ? AF_INET : AF_INET6, text, address);
    status = fib4 ? rte_fib_add(fib4, ntohl(address[0]), length, hop) : rte_fib6_add(fib6, (uint8_t *)address, length, hop);
  }
  fclose(file);
  return status == 0;
}

static bool build4(const char *routes) {
  struct rte_fib_conf conf = {.type = RTE_FIB_DIR24_8, .max_routes = MAX_ROUTES};
  conf.dir24_8.nh_sz = RTE_FIB_DIR24_8_2B;
  conf.dir24_8.num_tbl8 = NARROW_GROUPS;
  fib4 = rte_fib_create("ipv4", SOCKET_ID_ANY, &conf);
  return fib4 != NULL && load_routes(routes);
}

static bool build6(const char *routes, enum rte_fib_trie_nh_sz width, uint32_t groups) {
  struct rte_fib6_conf conf = {.type = RTE_FIB6_TRIE, .max_routes = MAX_ROUTES / 4};
  conf.trie.nh_sz = width;
  conf.trie.num_tbl8 = groups;
  rte_fib6_free(fib6);
  fib6 = rte_fib6_create("ipv6", SOCKET_ID_ANY, &conf);
  return fib6 != NULL && load_routes(routes);
}

// False if this CPU or this build of DPDK lacks the mode.
static bool select_mode(const char *mode) {
  bool vector = strcmp(mode, "avx512") == 0;
  if (fib6) return rte_fib6_select_lookup(fib6, vector ? RTE_FIB6_LOOKUP_TRIE_VECTOR_AVX512 : RTE_FIB6_LOOKUP_TRIE_SCALAR) == 0;
  enum rte_fib_lookup_type type = RTE_FIB_LOOKUP_DIR24_8_VECTOR_AVX512;
  if (strcmp(mode, "scalar-macro") == 0) type = RTE_FIB_LOOKUP_DIR24_8_SCALAR_MACRO;
  if (strcmp(mode, "scalar-inline") == 0) type = RTE_FIB_LOOKUP_DIR24_8_SCALAR_INLINE;
  if (strcmp(mode, "scalar-uni") == 0) type = RTE_FIB_LOOKUP_DIR24_8_SCALAR_UNI;
  return rte_fib_select_lookup(fib4, type) == 0;
}

// The hops of a burst stay in one small buffer, as in a forwarding loop. Digesting them is optional, and not timed.
static uint32_t look_up(void *keys, size_t count, size_t burst, bool digested) {
  uint64_t hops[MAX_BURST];
  uint32_t digest = 0;
  for (size_t first = 0; first < count; first += burst) {
    size_t size = count - first < burst ? count - first : burst;
    if (fib4) rte_fib_lookup_bulk(fib4, (uint32_t *)keys + first, hops, size);
    else rte_fib6_lookup_bulk(fib6, (uint8_t(*)[RTE_FIB6_IPV6_ADDR_SIZE])keys + first, hops, size);
    for (size_t index = 0; digested && index < size; index++) digest = digest * 31 + hops[index];
  }
  return digest;
}

int main(int argc, char **argv) {
  int used = rte_eal_init(argc, argv);
  if (used < 0 || argc - used < 4 || argc - used - 3 > MAX_KEY_FILES) fail("usage:", "rte-fib EAL-OPTIONS -- 4|6 ROUTES KEYS...");
  argc -= used;
  argv += used;
  const char *routes = argv[2];
  bool ipv4 = atoi(argv[1]) == 4;
  bool built = ipv4 ? build4(routes)
                    : build6(routes, RTE_FIB6_TRIE_2B, NARROW_GROUPS) || build6(routes, RTE_FIB6_TRIE_4B, WIDE_GROUPS);
  if (!built) fail("DPDK cannot hold", routes);
  void *keys[MAX_KEY_FILES];
  size_t counts[MAX_KEY_FILES];
  for (int file = 0; file < argc - 3; file++) keys[file] = read_records(argv[3 + file], ipv4 ? 4 : 16, &counts[file]);

  char mode[32];
  unsigned file, burst;
  while (scanf("%u %31s %u", &file, mode, &burst) == 3 && file + 3 < (unsigned)argc && burst <= MAX_BURST) {
    if (select_mode(mode)) {
      uint32_t digest = look_up(keys[file], counts[file], burst, true);
      double start = seconds_now();
      look_up(keys[file], counts[file], burst, false);
      printf("{\"seconds\": %.9f, \"digest\": %u}\n", seconds_now() - start, digest);
    } else {
      puts("null");
    }
    fflush(stdout);
  }
  return 0;
}
