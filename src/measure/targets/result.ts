import type { TableKind } from "../../formats/steps.js";
import type { PatternResult } from "../stress/patterns.js";
import type { Timing } from "../stress/timing.js";
import type { MemoryUse } from "./memory.js";
import type { Fault } from "./session.js";

export interface Failure {
  kind: Fault["kind"];
  /** Which part of the test found it. */
  during: string;
  /** For a fresh table. The last is a lookup. */
  steps: string[];
  /** The right answer, as the protocol writes it. */
  expected: string;
  /** The answer, or what happened in its place. */
  got: string;
  /** The steps are a cycle, which leaks memory when it is repeated. */
  repeats?: true;
  /** The steps failed again on a fresh table. */
  repeatable: boolean;
  /** No step can be left out. */
  minimal: boolean;
  /** The end of what the target printed. */
  stderr?: string;
  /** Where the steps were saved. */
  file?: string;
}

/** A target's figures for the table of one IP version. Null is not measured. */
export interface TableFigures {
  family: "ipv4" | "ipv6";
  entries: number;
  /** How many of the entries the target refused. */
  refused: number;
  buildSeconds: Timing | null;
  memory: MemoryUse | null;
  patterns: { pattern: PatternResult["pattern"]; keys: number; lookupsPerSecond: Timing | null }[];
  updatesPerSecond: Timing | null;
}

export interface TargetResult {
  name: string;
  correct: boolean;
  failure: Failure | null;
  /** It refused an entry at some time. */
  full: boolean;
  /** How many answers were found right. */
  checked: number;
  /** What was left out, and why. */
  notes: string[];
  tables: TableFigures[];
}

export interface Comparison {
  version: 1;
  /** Whether every target is correct. */
  ok: boolean;
  kind: TableKind;
  /** The table, or the file that was replayed. */
  source: string;
  targets: TargetResult[];
}
