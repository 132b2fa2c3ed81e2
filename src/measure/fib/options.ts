import type { Role } from "../../engine/peer-model.js";
import type { TableShape } from "../../formats/routes/generate.js";
import type { ChurnResult } from "../stress/churn.js";
import type { KeyPattern, PatternResult } from "../stress/patterns.js";
import type { ClassMix } from "./router-target.js";

/** The flags of `fib stress`. */
export interface FibStressOptions {
  routes?: string;
  peer?: string;
  /** Without `routes`: the table to generate. */
  shape: TableShape;
  ipv4: number;
  ipv6: number;
  nextHops: number;
  mode: "fib" | "router";
  role: Role;
  mix: ClassMix;
  patterns: KeyPattern[];
  capture?: string;
  keys: number;
  /** "synthetic", "none", or a file of updates. */
  churn: string;
  churnRate: number;
  workers: number;
  /** Of each measurement, with its unit. */
  duration: string;
  exhaustive?: boolean;
  saveKeys?: string;
  seed: number;
}

export interface Mismatch {
  key: string;
  /** Which part of the test found it. */
  during: string;
  answer: string;
  expected: string;
}

export interface FamilyResult {
  family: "ipv4" | "ipv6";
  routes: number;
  nextHops: number;
  /** This and the bytes are for all three FIBs in router mode. */
  buildSeconds: number;
  lookupBytes: number;
  updateBytes: number;
  /** Both kinds of memory, for one FIB. */
  bytesPerRoute: number;
  patterns: PatternResult[];
  churn?: ChurnResult;
  /** How many answers were compared with the reference. */
  checked: number;
  mismatches: Mismatch[];
}

export interface FibStressResult {
  version: 1;
  /** Whether every answer was right. */
  ok: boolean;
  table: string;
  mode: FibStressOptions["mode"];
  churn: string;
  workers: number;
  /** To read or generate the table. */
  readSeconds: number;
  families: FamilyResult[];
}
