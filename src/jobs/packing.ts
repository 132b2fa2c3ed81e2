// Assignments, jobs and outcomes as bytes, for checkpoints and queues.
import { createRequire } from "node:module";
import { Packr } from "msgpackr";

/** Another release may give other outcomes, so its work is never mixed with this one's. */
export const RELEASE: string = createRequire(import.meta.url)("../../package.json").version;

const packr = new Packr({ moreTypes: true, copyBuffers: true });

/** Keeps what a message between threads keeps: maps, typed arrays, undefined and Infinity. */
export const pack = (value: unknown): Buffer => Buffer.from(packr.pack(value));

export const unpack = <T>(bytes: Uint8Array): T => packr.unpack(bytes);
