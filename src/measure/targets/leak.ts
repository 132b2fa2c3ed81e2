// Runs a cycle of updates again and again, and watches the target's memory.

import type { Script } from "../../formats/steps.js";
import { isLookup } from "../../formats/steps.js";
import { formatSize } from "../../formats/units.js";
import { type Dialect, modeled } from "./dialect.js";
import { MEMORY_NOISE } from "./memory.js";
import type { Session } from "./session.js";

/** Stretches of updates double in length, since a sound table's memory levels off and a leak's never does. */
const FIRST_STRETCH = 512;
const LONGEST_STRETCH = 2 ** 19;
/** A stretch in which memory grows by less than this for each update is quiet. */
const BYTES_PER_UPDATE = 1;
/** By this much, in a stretch, the host of a library may grow by itself. */
const HOST_DRIFT = 2 ** 18;
const GROWING_STRETCHES = 3;
const QUIET_STRETCHES = 2;
/** Quiet stretches end the test once they are this long, or it has taken this long. */
const ENOUGH = { updates: 2 ** 15, milliseconds: 1000 };
const LONGEST_MS = 10_000;

export interface Growth {
  /** It passed all that noise or garbage could explain. */
  leak: boolean;
  description: string;
}

/** The steps must leave the table as they found it. Undefined if memory stays level, or cannot be read. */
export async function watchMemory(
  session: Session,
  dialect: Dialect,
  cycle: string[],
  garbage?: number,
): Promise<Growth | undefined> {
  const once = modeled(dialect, cycle);
  const answers = cycle.map((step, index) => (isLookup(step) ? once.answerAt(index) : 0));
  const updatesOfCycle = Math.max(cycle.filter((step) => !isLookup(step)).length, 1);
  const cycles = (count: number): Script => ({
    steps: Array(count).fill(cycle).flat(),
    answerAt: (index) => answers[index % cycle.length],
  });
  const start = performance.now();
  await session.run(cycles(1));
  const first = await session.memory();
  let [last, total, growing, quiet] = [first, 0, 0, 0];
  for (let stretch = FIRST_STRETCH; first && last; stretch = Math.min(2 * stretch, LONGEST_STRETCH)) {
    const count = Math.ceil(stretch / updatesOfCycle);
    await session.run(cycles(count));
    total += count * updatesOfCycle;
    const now = await session.memory();
    if (now === undefined || session.fault || session.refused > 0) break;
    const grew = now.bytes - last.bytes >= BYTES_PER_UPDATE * stretch + (now.source === "native" ? HOST_DRIFT : 0);
    [last, growing, quiet] = [now, grew ? growing + 1 : 0, grew ? 0 : quiet + 1];
    const [growth, elapsed] = [now.bytes - first.bytes, performance.now() - start];
    const leak = growing >= GROWING_STRETCHES && growth > (garbage ?? MEMORY_NOISE[now.source]);
    if (leak || (elapsed > LONGEST_MS && grew)) {
      return { leak, description: `memory grew by ${formatSize(growth)} in ${total.toLocaleString("en-US")} updates` };
    }
    if (quiet >= QUIET_STRETCHES && (stretch >= ENOUGH.updates || elapsed > ENOUGH.milliseconds)) break;
  }
  return undefined;
}
