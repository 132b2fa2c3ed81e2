// Refuses a scenario that cannot fit in memory before it is built. The estimates lean low, so that what fits may run.
import { getHeapStatistics } from "node:v8";
import { limitError } from "../../document/origin.js";
import { formatSize } from "../../formats/units.js";
import type { Network } from "../../network/network.js";
import type { Scenario } from "../schema.js";
import { packetNeeds } from "./packets.js";
import { type Need, tableNeeds } from "./tables.js";

export async function checkMemory(network: Network<Scenario>): Promise<void> {
  const needs = [...tableNeeds(network), ...(await packetNeeds(network))];
  const check = (bytesOf: (need: Need) => number, limit: number, memory: string, otherFix = ""): void => {
    const total = needs.reduce((sum, need) => sum + bytesOf(need), 0);
    if (total <= limit) return;
    const most = needs.reduce((a, b) => (bytesOf(b) > bytesOf(a) ? b : a));
    const cause = `the scenario needs about ${formatSize(total)}, and ${memory} has ${formatSize(limit)}`;
    const largest = `${most.what} take ${formatSize(bytesOf(most))}`;
    throw limitError(network.origin, most.path, `${cause}: ${largest}; ${most.fix}${otherFix}`);
  };
  check(({ engine }) => engine, network.plane.memory.buffer.byteLength, "the engine");
  const raise = ", or raise --max-old-space-size in NODE_OPTIONS";
  check(({ heap = 0 }) => heap, getHeapStatistics().heap_size_limit, "the JavaScript heap", raise);
}
