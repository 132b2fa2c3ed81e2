// Assignments, jobs and outcomes as bytes, for checkpoints and queues.
import { Packr } from "msgpackr";

const packr = new Packr({ moreTypes: true, copyBuffers: true });

/** Keeps what a message between threads keeps: maps, typed arrays, undefined and Infinity. */
export const pack = (value: unknown): Buffer => Buffer.from(packr.pack(value));

export const unpack = <T>(bytes: Uint8Array): T => packr.unpack(bytes);
