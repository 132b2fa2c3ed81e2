// What a shared library exports to be a target of `slotplane fib stress` or `slotplane acl stress`.
// A process makes one table, and calls it from one thread. In every answer, 0 stands for no match.
#ifndef SLOTPLANE_H
#define SLOTPLANE_H
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// Returns an empty table, or NULL. `argument` is what follows a colon in --target FILE.so:ARGUMENT, or "".
void *slotplane_create(const char *argument);
// Optional: the table's limits as --limits takes them, such as "ipv4,max-hop=32767".
const char *slotplane_limits(void *table);
// Optional: the bytes that the table holds now. Without it, the memory of the process is watched.
size_t slotplane_bytes(void *table);

struct slotplane_route {
  uint8_t address[16];  // In network order. IPv4 takes the first four bytes. Host bits are 0.
  uint32_t hop;         // Replaces that of a route that exists. 0 removes the route.
  uint8_t version;      // 4 or 6
  uint8_t length;
};

// Applies updates in order. Returns how many it did: `count`, or the index of one that there is no room for.
size_t slotplane_fib_update(void *table, const struct slotplane_route *routes, size_t count);
// Export one of these, or both. An IPv4 address is a number in host order: 10.1.2.3 is 0x0a010203.
void slotplane_fib_lookup4(void *table, const uint32_t *addresses, uint32_t *hops, size_t count);
void slotplane_fib_lookup6(void *table, const uint8_t (*addresses)[16], uint32_t *hops, size_t count);

struct slotplane_rule {
  uint8_t source[16], destination[16];                // As a route's address
  uint32_t number;                                    // The lowest that matches wins. It replaces a rule of its number.
  uint16_t source_ports[2], destination_ports[2];     // The first and the last, in host order
  uint8_t version;                                    // 4 or 6. 0 removes the rule of this number.
  uint8_t source_length, destination_length;
  uint8_t protocol, protocol_mask;
};

// All in network order, as in a packet.
struct slotplane_key {
  uint8_t protocol, version, unused[2];
  uint16_t source_port, destination_port;
  uint8_t source[16], destination[16];
};

// As slotplane_fib_update. A table that must be built does so at its next lookup.
size_t slotplane_acl_update(void *table, const struct slotplane_rule *rules, size_t count);
// The keys of one call are of one IP version.
void slotplane_acl_lookup(void *table, const struct slotplane_key *keys, uint32_t *numbers, size_t count);

#ifdef __cplusplus
}
#endif
#endif
