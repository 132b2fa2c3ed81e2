// A live port on a Linux interface or a memif socket. The addon does the work.
import { constants } from "node:os";
import { EngineError, InputError } from "../../errors.js";
import { type Handover, loadAddon, type NativePort, type NativePortOptions, type RingPlace } from "../addon.js";
import { FRAME_BYTES_AT, FrameRecord, Ring } from "../layout/core.js";
import type { LivePort, PortRings } from "./port.js";
import type { WallClock } from "./wall-clock.js";

export type NativeBinding = Pick<NativePortOptions, "name" | "tap" | "xdp" | "memif" | "coalesce"> & {
  /** Has the TAP device, if another process made it. */
  handover?: Handover;
};

const {
  EACCES,
  EADDRINUSE,
  EAFNOSUPPORT,
  EBUSY,
  EEXIST,
  EINVAL,
  ENAMETOOLONG,
  ENOBUFS,
  ENODEV,
  ENOENT,
  ENOPROTOOPT,
  EPERM,
  ERANGE,
} = constants.errno;
const EMEDIUMTYPE = 124;
const WARM_BYTES = 16_384;

const TAP_ADVICE: Record<number, string> = {
  [EPERM]: 'that needs root or CAP_NET_ADMIN; or have root run "ip tuntap add NAME mode tap user YOU" and set it up',
  [EACCES]: "this user may not open /dev/net/tun",
  [ENOENT]: "there is no /dev/net/tun; load the tun module, or give the container that device",
  [EBUSY]: "another program or port has it open",
  [EINVAL]: 'an interface of another kind has that name; bind to it with "interface", or choose another name',
};
const INTERFACE_ADVICE: Record<number, string> = {
  [EPERM]: "that needs root or CAP_NET_RAW; a udp or vxlan port needs neither",
  [ENODEV]: 'this network namespace has no such interface; "ip link" lists them',
  [EMEDIUMTYPE]: "it is not an Ethernet interface; use a veth pair or a TAP",
  [ENOPROTOOPT]: "that needs Linux 4.20 or later",
};
const HAS_PROGRAM = "another port or XDP program has it; end that, or leave out `xdp`";
const XDP_ADVICE: Record<number, string> = {
  ...INTERFACE_ADVICE,
  [EPERM]: "AF_XDP needs root, or CAP_NET_RAW, CAP_NET_ADMIN and CAP_BPF; a memif port needs none of them",
  [EAFNOSUPPORT]: "this kernel has no AF_XDP; leave out `xdp`",
  [EBUSY]: HAS_PROGRAM,
  [EEXIST]: HAS_PROGRAM,
  [ENOBUFS]: "its buffers pass the limit on locked memory; raise `ulimit -l`",
  [ERANGE]: "its MTU is too large for AF_XDP; lower it to 3,000, or leave out `xdp`",
};
const MEMIF_ADVICE: Record<number, string> = {
  [EADDRINUSE]: "another server or file is there, or another port has this id; choose another socket or id",
  [EACCES]: "this user may not write to its folder",
  [ENOENT]: "its folder does not exist",
  [ENAMETOOLONG]: "its path is longer than 107 bytes; choose a shorter one",
};

function kindOf({ tap, xdp, memif }: NativeBinding): [what: string, advice: Record<number, string>] {
  if (memif !== undefined) return ["memif socket", MEMIF_ADVICE];
  return tap ? ["TAP device", TAP_ADVICE] : ["interface", xdp ? XDP_ADVICE : INTERFACE_ADVICE];
}

export function openNativePort(binding: NativeBinding, rings: PortRings, clock: WallClock): LivePort {
  const native = openNative(binding, rings, clock);
  /** Undefined while this thread has the port. */
  let announced: number | undefined = rings.fromEngine.published;
  return {
    mtu: native.mtu ?? undefined,
    get trouble() {
      if (native.failed) throw new EngineError(`the thread that serves ${binding.name} has died`);
      return native.trouble ?? undefined;
    },
    poll() {
      // The port's thread keeps away from the rings only after the first poll.
      if (announced === undefined) rewind(rings.toEngine);
      announced = undefined;
      const moved = native.poll();
      rewind(rings.fromEngine);
      return moved;
    },
    start: () => native.start(clock.epoch),
    flush() {
      const { published } = rings.fromEngine;
      if (published !== announced) native.notify();
      announced = published;
    },
    counters: () => native.counters(),
    close: () => native.close(),
  };
}

/** Moves an empty ring back to its start, so that a busy port uses only as much of it as stays in the cache. */
function rewind(ring: Ring): void {
  const { published, capacity } = ring;
  const offset = published % capacity;
  if (offset < WARM_BYTES || ring.consumed !== published) return;
  const start = (published - offset + capacity) % 2 ** 32;
  ring.published = ring.consumed = ring.writeCursor = ring.readCursor = start;
}

function openNative(binding: NativeBinding, rings: PortRings, clock: WallClock): NativePort {
  const [kind, advice] = kindOf(binding);
  const what = `${kind} ${binding.name}`;
  const addon = loadAddon(what);
  const header = new Uint8Array(FRAME_BYTES_AT);
  Object.assign(new FrameRecord(new DataView(header.buffer), 0), rings.header);
  const options = {
    ...binding,
    toEngine: placeOf(rings.toEngine),
    fromEngine: placeOf(rings.fromEngine),
    record: { ...FrameRecord.offsets, header: [...header] },
    asleep: clock.asleep.byteOffset,
  };
  try {
    return new addon.NativePort(rings.memory.bytes, options, () => clock.wake(), binding.handover);
  } catch (error) {
    const { message } = error as Error;
    const errno = Number(/\(os error (\d+)\)$/.exec(message)?.[1]);
    throw new InputError(`cannot open ${what}: ${advice[errno] ?? message}`);
  }
}

function placeOf({ at, data, capacity }: Ring): RingPlace {
  return { data, capacity, published: at + Ring.offsets.published, consumed: at + Ring.offsets.consumed };
}
