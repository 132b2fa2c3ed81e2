// Sends 64-byte frames out of an interface as fast as it can, for some seconds: frame-sender INTERFACE SECONDS
#define _GNU_SOURCE
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "harness.h"

#define BATCH 64

// UDP from 10.0.0.1 to 10.0.0.2, without the FCS. No host has the destination MAC, so the receiver only counts it.
static unsigned char frame[60] = {
    0x02, 0, 0, 0, 0, 0x02, 0x02, 0, 0, 0, 0, 0x01, 0x08, 0x00,
    0x45, 0, 0, 46, 0, 0, 0, 0, 64, 17, 0x66, 0xbd, 10, 0, 0, 1, 10, 0, 0, 2,
    0x13, 0x89, 0x13, 0x89, 0, 26, 0, 0,
};

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  struct sockaddr_ll interface = {.sll_family = AF_PACKET, .sll_ifindex = if_nametoindex(argv[1])};
  int fd = socket(AF_PACKET, SOCK_RAW, 0);
  if (fd < 0 || bind(fd, (struct sockaddr *)&interface, sizeof interface) < 0) {
    perror(argv[1]);
    return 1;
  }
  struct iovec part = {frame, sizeof frame};
  struct mmsghdr batch[BATCH];
  for (int i = 0; i < BATCH; i++) batch[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &part, .msg_iovlen = 1}};
  for (double end = seconds_now() + atof(argv[2]); seconds_now() < end;) sendmmsg(fd, batch, BATCH, 0);
  return 0;
}
