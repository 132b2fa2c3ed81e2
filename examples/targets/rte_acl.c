// DPDK's rte_acl, for IPv4. It has no updates, so the first lookup after a change builds it afresh.
// The argument may hold `max_size=BYTES` for the build.
#include <rte_acl.h>

#include "dpdk.h"

enum { PROTOCOL, SOURCE, DESTINATION, SOURCE_PORT, DESTINATION_PORT, FIELDS };
enum { MOST_RULES = 1 << 17, BURST = 256 };
RTE_ACL_RULE_DEF(rule, FIELDS);

static struct rte_acl_config config = {
    .num_categories = 1,
    .num_fields = FIELDS,
    .defs = {{RTE_ACL_FIELD_TYPE_BITMASK, 1, PROTOCOL, 0, offsetof(struct slotplane_key, protocol)},
             {RTE_ACL_FIELD_TYPE_MASK, 4, SOURCE, 1, offsetof(struct slotplane_key, source)},
             {RTE_ACL_FIELD_TYPE_MASK, 4, DESTINATION, 2, offsetof(struct slotplane_key, destination)},
             {RTE_ACL_FIELD_TYPE_RANGE, 2, SOURCE_PORT, 3, offsetof(struct slotplane_key, source_port)},
             {RTE_ACL_FIELD_TYPE_RANGE, 2, DESTINATION_PORT, 3, offsetof(struct slotplane_key, destination_port)}},
};

static struct rule rules[MOST_RULES];
static size_t rule_count;
static bool stale;

void *slotplane_create(const char *argument) {
  config.max_size = setting(argument, "max_size=", 0);
  struct rte_acl_param parameters = {"rules", SOCKET_ID_ANY, RTE_ACL_RULE_SZ(FIELDS), MOST_RULES};
  return start_dpdk() ? rte_acl_create(&parameters) : NULL;
}

const char *slotplane_limits(void *context) { return "ipv4"; }

static struct rule rule_of(const struct slotplane_rule *given) {
  return (struct rule){
      .data = {.category_mask = 1, .priority = RTE_ACL_MAX_PRIORITY - given->number, .userdata = given->number},
      .field = {{.value.u8 = given->protocol, .mask_range.u8 = given->protocol_mask},
                {.value.u32 = ipv4_of(given->source), .mask_range.u32 = given->source_length},
                {.value.u32 = ipv4_of(given->destination), .mask_range.u32 = given->destination_length},
                {.value.u16 = given->source_ports[0], .mask_range.u16 = given->source_ports[1]},
                {.value.u16 = given->destination_ports[0], .mask_range.u16 = given->destination_ports[1]}}};
}

size_t slotplane_acl_update(void *context, const struct slotplane_rule *given, size_t count) {
  // Each number's place in `rules`, plus one.
  static uint32_t places[1 << 24];
  stale = true;
  for (size_t done = 0; done < count; done++) {
    uint32_t *place = &places[given[done].number];
    if (given[done].version != 0) {
      if (*place == 0 && rule_count == MOST_RULES) return done;
      if (*place == 0) *place = ++rule_count;
      rules[*place - 1] = rule_of(&given[done]);
    } else if (*place != 0) {
      struct rule *moved = memmove(&rules[*place - 1], &rules[--rule_count], sizeof *moved);
      places[moved->data.userdata] = *place;
      *place = 0;
    }
  }
  return count;
}

void slotplane_acl_lookup(void *context, const struct slotplane_key *keys, uint32_t *numbers, size_t count) {
  if (rule_count == 0) {
    memset(numbers, 0, count * sizeof *numbers);
    return;
  }
  if (stale) {
    rte_acl_reset_rules(context);
    if (rte_acl_add_rules(context, (struct rte_acl_rule *)rules, rule_count) || rte_acl_build(context, &config)) abort();
    stale = false;
  }
  const uint8_t *pointers[BURST];
  for (size_t first = 0; first < count; first += BURST) {
    size_t size = RTE_MIN((size_t)BURST, count - first);
    for (size_t index = 0; index < size; index++) pointers[index] = (const uint8_t *)&keys[first + index];
    rte_acl_classify(context, pointers, numbers + first, size, 1);
  }
}
