// The cost of each stage, from V8's sampling profiler. The fast path keeps its function names, which start with
// the file that they are in, and a stage is a file.
import { Session } from "node:inspector/promises";

const SAMPLE_MICROSECONDS = 200;
/** Stages that take less than this share are added up as one. */
const LEAST_SHARE = 0.005;

export interface StageCost {
  /** A file of assembly/, or `shell`. */
  stage: string;
  share: number;
  nsPerPacket: number;
}

/** Profiles the calling thread during `work`, which returns how many packets that thread handled. */
export async function profiled(work: () => Promise<number>): Promise<StageCost[]> {
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.setSamplingInterval", { interval: SAMPLE_MICROSECONDS });
  await session.post("Profiler.start");
  const started = performance.now();
  const packets = await work();
  const nanoseconds = (performance.now() - started) * 1e6;
  const { profile } = await session.post("Profiler.stop");
  session.disconnect();
  const samples = profile.nodes.reduce((sum, node) => sum + (node.hitCount ?? 0), 0);
  const shares = new Map<string, number>();
  const add = (stage: string, share: number): unknown => shares.set(stage, (shares.get(stage) ?? 0) + share);
  for (const { callFrame, hitCount = 0 } of profile.nodes) {
    add(/^\$?assembly\/([^<#]+)\//.exec(callFrame.functionName)?.[1] ?? "shell", hitCount / samples);
  }
  for (const [stage, share] of [...shares]) {
    if (share >= LEAST_SHARE) continue;
    shares.delete(stage);
    add("others", share);
  }
  return [...shares]
    .map(([stage, share]) => ({ stage, share, nsPerPacket: (share * nanoseconds) / packets }))
    .sort((a, b) => b.share - a.share);
}
