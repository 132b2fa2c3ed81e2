import { LimitError } from "../errors.js";
import { addressSpaceError } from "../shortage.js";
import { type FastPath, UNSIGNED_RESULTS } from "./layout/functions.js";
import { fastPathBytes } from "./package-files.js";

const PAGE_BYTES = 65_536;
const MAX_PAGES = 65_535;
const MIN_PAGES = 1024;

/** What another thread needs to attach to a memory. It can be posted to a worker. */
export interface MemoryHandle {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
}

/** A record class of layout/. */
export interface RecordType<T> {
  readonly bytes: number;
  new (view: DataView, at: number): T;
}

interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: SharedArrayBuffer, at: number, length: number): T;
}

let compiled: WebAssembly.Module | undefined;

/**
 * One shared memory, and this thread's instance of the fast path on it. The memory has its full size from the start,
 * so views never go stale; only the pages that are touched cost anything.
 */
export class Memory {
  readonly buffer: SharedArrayBuffer;
  readonly view: DataView;
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  /** The fast path's functions. Addresses come back unsigned. */
  readonly wasm: FastPath;
  /** Users' schedulers on this thread, by the address of their record. */
  readonly modules = new Map<number, (slot: number) => void>();

  /** Attaches to an existing memory. */
  constructor(readonly handle: MemoryHandle) {
    this.buffer = handle.memory.buffer as unknown as SharedArrayBuffer;
    this.view = new DataView(this.buffer);
    this.bytes = new Uint8Array(this.buffer);
    this.words = new Int32Array(this.buffer);
    const askModule = (scheduler: number, slot: number): void => this.modules.get(scheduler >>> 0)?.(slot);
    const { exports } = new WebAssembly.Instance(handle.module, {
      env: { memory: handle.memory },
      module: { askModule },
    });
    const functions = { ...exports } as Record<string, (...args: number[]) => number>;
    for (const name of UNSIGNED_RESULTS) {
      const signed = functions[name];
      functions[name] = (...args) => signed(...args) >>> 0;
    }
    this.wasm = functions as unknown as FastPath;
  }

  /** A new, empty memory of 4 GiB, or as much of that as the system grants. */
  static create(maxBytes = MAX_PAGES * PAGE_BYTES): Memory {
    compiled ??= new WebAssembly.Module(fastPathBytes());
    const memory = new Memory({ module: compiled, memory: reserve(Math.ceil(maxBytes / PAGE_BYTES)) });
    memory.wasm.heapStart(memory.buffer.byteLength);
    return memory;
  }

  /** The address of a zeroed block that starts on a cache line. */
  allocate(bytes: number): number {
    const at = bytes < this.buffer.byteLength ? this.wasm.allocate(bytes) : 0;
    if (at === 0) throw this.fullError();
    return at;
  }

  fullError(): LimitError {
    const mebibytes = Math.round(this.buffer.byteLength / 2 ** 20);
    return new LimitError(
      `the engine's ${mebibytes} MiB of memory are full; use fewer routes, nodes or queued packets`,
    );
  }

  /** Allocates a zeroed record, and sets the given fields. */
  create<T extends object>(type: RecordType<T>, fields: Partial<T> = {}): T {
    return Object.assign(new type(this.view, this.allocate(type.bytes)), fields);
  }

  /** The record at an address, or number `index` of an array of records that starts there. */
  record<T>(type: RecordType<T>, at: number, index = 0): T {
    return new type(this.view, at + index * type.bytes);
  }

  /** Allocates a zeroed array. Its address is its `byteOffset`. */
  array<T>(type: ArrayType<T>, length: number): T {
    return new type(this.buffer, this.allocate(length * type.BYTES_PER_ELEMENT), length);
  }

  /** The address of a new array of these 32-bit values. */
  list(values: ArrayLike<number>): number {
    const array = this.array(Uint32Array, values.length);
    array.set(values);
    return array.byteOffset;
  }
}

let shared: Memory | undefined;

/** For the library's tables, which share one since a process can reserve only so many. */
export function sharedMemory(): Memory {
  shared ??= Memory.create();
  return shared;
}

function reserve(wanted: number): WebAssembly.Memory {
  const pages = Math.min(wanted, MAX_PAGES);
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    if (pages > MIN_PAGES) return reserve(pages >> 1);
    throw addressSpaceError();
  }
}
