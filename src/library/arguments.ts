// Checks on what a program passes to the library, which may be anything if it is written in JavaScript.
import { inspect } from "node:util";
import { z } from "zod";
import { strict } from "../document/fields.js";
import { explainIssues } from "../document/issues.js";
import { LONGEST_INJECTED, SHORTEST_INJECTED } from "../engine/layout/embed.js";
import { InputError } from "../errors.js";

/** 46 days, as in scenarios. */
export const LATEST_TIME = 4e15;

export function refuse(call: string, value: unknown, wanted: string): never {
  throw new InputError(`${call}: ${inspect(value, { depth: 0, maxArrayLength: 4 })} is not ${wanted}`);
}

export function checked<Schema extends z.ZodType>(call: string, schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value, { jitless: true });
  if (result.success) return result.data;
  const { path, cause } = explainIssues(result.error.issues, value);
  throw new InputError([call, path.join("."), cause].filter(Boolean).join(": "));
}

export function checkTime(call: string, time: unknown, earliest: number): void {
  if (typeof time === "number" && time >= earliest && time <= LATEST_TIME) return;
  refuse(call, time, `a time in nanoseconds from ${earliest} to ${LATEST_TIME}`);
}

export function checkFrame(call: string, frame: unknown): void {
  if (frame instanceof Uint8Array && frame.length >= SHORTEST_INJECTED && frame.length <= LONGEST_INJECTED) return;
  refuse(call, frame, `a Uint8Array of ${SHORTEST_INJECTED} to ${LONGEST_INJECTED} bytes`);
}

export function checkFunction(call: string, handler: unknown): void {
  if (typeof handler !== "function") refuse(call, handler, "a function");
}

/** Of `rfc2544` and `sweep`. */
export const COMMON_OPTIONS = ["workers", "set", "allowCode", "out", "onProgress", "onWarning"];

/** A misspelled option would otherwise give a plausible result of the wrong test. */
export function checkKeys(call: string, options: unknown, known: readonly string[]): void {
  checked(call, strict(Object.fromEntries(known.map((key) => [key, z.unknown().optional()]))), options);
}

/** What a result records of the call that made it: all but the options that only say where to work and write. */
export function settingsOf(scenario: unknown, options: object): Record<string, unknown> {
  const kept = Object.entries(options).filter(([key]) => key === "set" || !COMMON_OPTIONS.includes(key));
  return {
    scenario: typeof scenario === "string" || Array.isArray(scenario) ? scenario : null,
    ...Object.fromEntries(kept),
  };
}
