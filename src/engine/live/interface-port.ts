// A live port on a Linux interface. The addon's thread does the work.
import { constants } from "node:os";
import { EngineError, InputError } from "../../errors.js";
import { loadAddon, type NativePort, type RingPlace } from "../addon.js";
import { FRAME_BYTES_AT, FrameRecord, Ring } from "../layout/core.js";
import type { LivePort, PortRings } from "./port.js";
import type { WallClock } from "./wall-clock.js";

export interface InterfaceBinding {
  name: string;
  /** A TAP device, which is created unless it exists. Otherwise an existing interface. */
  tap: boolean;
  coalesce: boolean;
}

const { EACCES, EBUSY, EINVAL, ENODEV, ENOENT, ENOPROTOOPT, EPERM } = constants.errno;
const EMEDIUMTYPE = 124;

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

export function openInterfacePort(binding: InterfaceBinding, rings: PortRings, clock: WallClock): LivePort {
  const native = openNative(binding, rings, clock);
  let announced = rings.fromEngine.published;
  return {
    get up() {
      return native.up;
    },
    start: () => native.start(clock.epoch),
    flush() {
      if (native.failed) throw new EngineError(`the thread that serves ${binding.name} has died`);
      const { published } = rings.fromEngine;
      if (published !== announced) native.notify();
      announced = published;
    },
    counters: () => native.counters(),
    close: () => native.close(),
  };
}

function openNative(binding: InterfaceBinding, rings: PortRings, clock: WallClock): NativePort {
  const what = `${binding.tap ? "TAP device" : "interface"} ${binding.name}`;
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
    return new addon.NativePort(rings.memory.bytes, options, () => clock.wake());
  } catch (error) {
    const { message } = error as Error;
    const errno = Number(/\(os error (\d+)\)$/.exec(message)?.[1]);
    throw new InputError(`cannot open ${what}: ${(binding.tap ? TAP_ADVICE : INTERFACE_ADVICE)[errno] ?? message}`);
  }
}

function placeOf({ at, data, capacity }: Ring): RingPlace {
  return { data, capacity, published: at + Ring.offsets.published, consumed: at + Ring.offsets.consumed };
}
