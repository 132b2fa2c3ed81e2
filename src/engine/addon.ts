// Finds and describes the optional Rust addon of native/.

import { existsSync, readdirSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "../errors.js";
import { builtFile, isBundled, MARK_EXTERNAL } from "./package-files.js";

/** Frames are counted as they would be on a wire. */
export interface PortCounters {
  received: number;
  sent: number;
  /** Arrived faster than the engine took them. */
  overrun: number;
  /** Arrived in a form that the port cannot read. */
  unsupported: number;
  /** Could not be sent: the far side was down, full or unknown, or its MTU is too small. */
  refused: number;
  /** How often a memif ring from the peer was found full. Only the peer knows what it dropped then. */
  crowded?: number;
  /** The longest that a frame waited to be taken in, or left after its time. */
  maxLateNs: number;
}

export interface RingPlace {
  data: number;
  capacity: number;
  published: number;
  consumed: number;
}

/** The fields are explained in native/src/lib.rs. */
export interface NativePortOptions {
  name: string;
  tap?: boolean;
  xdp?: boolean;
  memif?: { id: number; server: boolean; secret: string; slots: number };
  coalesce?: boolean;
  toEngine: RingPlace;
  fromEngine: RingPlace;
  record: { header: number[]; bytes: number; kind: number; time: number; length: number; stored: number };
  asleep: number;
}

export interface NativePort {
  readonly trouble: string | null;
  readonly mtu: number | null;
  readonly failed: boolean;
  start(epoch: number): void;
  poll(): number;
  notify(): void;
  counters(): PortCounters;
  close(): void;
}

/** The way by which a TAP device comes out of a network namespace. */
export interface Handover {
  readonly descriptor: number;
}

interface Addon {
  Handover: new () => Handover;
  NativePort: new (memory: Uint8Array, options: NativePortOptions, wake: () => void, handover?: Handover) => NativePort;
  pinThread(cpus: number[]): number[];
}

const folder = (): string => fileURLToPath(builtFile("../native/"));
const HOW_TO_BUILD = 'install Rust and run "npm run build:addon" in a checkout, or set SLOTPLANE_ADDON to a built file';

/** The file that SLOTPLANE_ADDON names, or else the one in native/ for this platform. */
export function findAddon(): string | undefined {
  const chosen = process.env.SLOTPLANE_ADDON;
  if (chosen) return resolve(chosen);
  if (isBundled) return undefined;
  const stem = `slotplane.${process.platform}-${process.arch}`;
  const built = existsSync(folder()) && readdirSync(folder()).find((name) => name.startsWith(stem));
  return built ? resolve(folder(), built) : undefined;
}

const loaded = new Map<string, { exports: Addon }>();

/** `purpose` is what needs the addon, for the error. */
export function loadAddon(purpose: string): Addon {
  if (process.platform !== "linux") throw new InputError(`${purpose} needs Linux, and this is ${process.platform}`);
  const missing = (cause: string) => new InputError(`${purpose} needs the native addon, ${cause}; ${HOW_TO_BUILD}`);
  const file = findAddon();
  if (file === undefined && isBundled)
    throw new InputError(
      `${purpose} needs the native addon, which a bundle lacks; ${MARK_EXTERNAL}, or set SLOTPLANE_ADDON`,
    );
  if (file === undefined) throw missing(`and ${folder()} has none for linux-${process.arch}`);
  if (!existsSync(file)) throw missing(`and ${file} does not exist`);
  try {
    const module = loaded.get(file) ?? { exports: {} as Addon };
    if (!loaded.has(file)) process.dlopen(module, file);
    loaded.set(file, module);
    return module.exports;
  } catch (error) {
    throw missing(`and ${file} does not load (${(error as Error).message})`);
  }
}
