// Times DPDK's rte_acl on IPv4 five-tuples.
// Usage: rte-acl EAL-OPTIONS -- RULES TRACE MAX-SIZE. The files are as `slotplane acl stress --save-keys` writes them.
// MAX-SIZE is the build's `max_size` in bytes: 0 asks for the least memory, and more lets it make fewer tries.
// Each line "MODE BURST SECONDS" on standard input is answered with the lookup rate over that time, the count of
// answers that differ from the trace's last column, and what the build took. The answer is null if the mode is
// missing here, or if the rules did not fit.
#include <rte_acl.h>
#include <rte_byteorder.h>
#include <rte_eal.h>
#include <rte_ip.h>
#include <rte_malloc.h>
#include <string.h>

#include "harness.h"

enum { PROTOCOL, SOURCE, DESTINATION, SOURCE_PORT, DESTINATION_PORT, FIELDS };
enum { MAX_RULES = 1 << 17, MAX_KEYS = 1 << 20, MAX_BURST = 1024 };

// In network byte order.
struct key {
  uint8_t protocol;
  uint32_t source, destination;
  uint16_t source_port, destination_port;
};
RTE_ACL_RULE_DEF(rule, FIELDS);

static struct rte_acl_config config = {
    .num_categories = 1,
    .num_fields = FIELDS,
    .defs = {{RTE_ACL_FIELD_TYPE_BITMASK, 1, PROTOCOL, 0, offsetof(struct key, protocol)},
             {RTE_ACL_FIELD_TYPE_MASK, 4, SOURCE, 1, offsetof(struct key, source)},
             {RTE_ACL_FIELD_TYPE_MASK, 4, DESTINATION, 2, offsetof(struct key, destination)},
             {RTE_ACL_FIELD_TYPE_RANGE, 2, SOURCE_PORT, 3, offsetof(struct key, source_port)},
             {RTE_ACL_FIELD_TYPE_RANGE, 2, DESTINATION_PORT, 3, offsetof(struct key, destination_port)}},
};

static const char *const MODES[] = {
    [RTE_ACL_CLASSIFY_DEFAULT] = "default",     [RTE_ACL_CLASSIFY_SCALAR] = "scalar",
    [RTE_ACL_CLASSIFY_SSE] = "sse",             [RTE_ACL_CLASSIFY_AVX2] = "avx2",
    [RTE_ACL_CLASSIFY_NEON] = "neon",           [RTE_ACL_CLASSIFY_ALTIVEC] = "altivec",
    [RTE_ACL_CLASSIFY_AVX512X16] = "avx512x16", [RTE_ACL_CLASSIFY_AVX512X32] = "avx512x32",
};

static struct rte_acl_ctx *context;
static struct key keys[MAX_KEYS];
static const uint8_t *pointers[MAX_KEYS];
// As DPDK gives them: a rule's number plus one, and 0 for no match.
static uint32_t expected[MAX_KEYS];
static size_t key_count;

static bool read_prefix(FILE *file, struct rte_acl_field *field) {
  unsigned a, b, c, d;
  if (fscanf(file, "%u.%u.%u.%u/%u", &a, &b, &c, &d, &field->mask_range.u32) != 5) return false;
  field->value.u32 = RTE_IPV4(a, b, c, d);
  return true;
}

static bool read_ports(FILE *file, struct rte_acl_field *field) {
  return fscanf(file, "%hu : %hu", &field->value.u16, &field->mask_range.u16) == 2;
}

static void add_rules(const char *path) {
  FILE *file = fopen(path, "r");
  if (file == NULL) fail("cannot open", path);
  for (uint32_t number = 0; fscanf(file, " @") != EOF && !feof(file); number++) {
    struct rule rule = {.data = {.category_mask = 1, .priority = RTE_ACL_MAX_PRIORITY - number, .userdata = number + 1}};
    struct rte_acl_field *field = rule.field;
    bool whole = read_prefix(file, &field[SOURCE]) && read_prefix(file, &field[DESTINATION]) &&
                 read_ports(file, &field[SOURCE_PORT]) && read_ports(file, &field[DESTINATION_PORT]) &&
                 fscanf(file, "%hhx/%hhx", &field[PROTOCOL].value.u8, &field[PROTOCOL].mask_range.u8) == 2;
    if (!whole || rte_acl_add_rules(context, (struct rte_acl_rule *)&rule, 1) != 0) fail("a bad rule is in", path);
  }
  fclose(file);
}

static void read_keys(const char *path) {
  FILE *file = fopen(path, "r");
  if (file == NULL) fail("cannot open", path);
  unsigned source, destination, source_port, destination_port, protocol, match;
  while (key_count < MAX_KEYS &&
         fscanf(file, "%x %x %u %u %u %u", &source, &destination, &source_port, &destination_port, &protocol, &match) == 6) {
    keys[key_count] = (struct key){protocol, rte_cpu_to_be_32(source), rte_cpu_to_be_32(destination),
                                   rte_cpu_to_be_16(source_port), rte_cpu_to_be_16(destination_port)};
    pointers[key_count] = (const uint8_t *)&keys[key_count];
    expected[key_count++] = match + 1;
  }
  fclose(file);
}

// False if this CPU or this build of DPDK lacks the mode.
static bool select_mode(const char *name) {
  for (size_t mode = 0; mode < RTE_DIM(MODES); mode++)
    if (strcmp(name, MODES[mode]) == 0) return rte_acl_set_ctx_classify(context, mode) == 0;
  return false;
}

// One pass over the keys. Counting the wrong answers is optional, and not timed.
static size_t classify(size_t burst, bool checked) {
  uint32_t answers[MAX_BURST];
  size_t wrong = 0;
  for (size_t first = 0; first < key_count; first += burst) {
    size_t size = RTE_MIN(burst, key_count - first);
    rte_acl_classify(context, pointers + first, answers, size, 1);
    for (size_t index = 0; checked && index < size; index++) wrong += answers[index] != expected[first + index];
  }
  return wrong;
}

static size_t heap_bytes(void) {
  struct rte_malloc_socket_stats stats;
  rte_malloc_get_socket_stats(0, &stats);
  return stats.heap_allocsz_bytes;
}

int main(int argc, char **argv) {
  int used = rte_eal_init(argc, argv);
  if (used < 0 || argc - used != 4) fail("usage:", "rte-acl EAL-OPTIONS -- RULES TRACE MAX-SIZE");
  config.max_size = strtoull(argv[used + 3], NULL, 10);
  context = rte_acl_create(&(struct rte_acl_param){"rules", SOCKET_ID_ANY, RTE_ACL_RULE_SZ(FIELDS), MAX_RULES});
  add_rules(argv[used + 1]);
  read_keys(argv[used + 2]);

  // Only the finished trie counts as memory: not the list of rules, and not what the build needs for a while.
  size_t bytes_before = heap_bytes();
  double start = seconds_now();
  bool built = rte_acl_build(context, &config) == 0;
  double build_seconds = seconds_now() - start;
  size_t bytes = heap_bytes() - bytes_before;

  char mode[32];
  unsigned burst;
  double seconds;
  while (scanf("%31s %u %lf", mode, &burst, &seconds) == 3 && burst <= MAX_BURST) {
    if (built && select_mode(mode)) {
      size_t wrong = classify(burst, true), passes = 0;
      for (start = seconds_now(); seconds_now() - start < seconds; passes++) classify(burst, false);
      printf("{\"lookupsPerSecond\": %.0f, \"wrong\": %zu, \"buildSeconds\": %f, \"bytes\": %zu}\n",
             passes * key_count / (seconds_now() - start), wrong, build_seconds, bytes);
    } else {
      puts("null");
    }
    fflush(stdout);
  }
  return 0;
}
