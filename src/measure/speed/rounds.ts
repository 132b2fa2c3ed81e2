// Times a network whose traffic is steady.
import { totalDrops } from "../../engine/flows.js";
import type { Network } from "../../network/network.js";
import { resultOf } from "../../scenario/result.js";
import { profiled, type StageCost } from "./profile.js";

const ROUNDS = 10;
/** Long enough for V8 to optimize the fast path, and for queues to fill. */
const WARM_UP_SECONDS = 0.3;

export interface TimingOptions {
  /** Of wall time, over all rounds. */
  seconds: number;
  profile?: boolean;
}

export interface Speed {
  /** The median over the rounds, in millions of packets a second of wall time. */
  mpps: number;
  /** The slowest and the fastest round. */
  spread: { min: number; max: number };
  /** Of wall time. */
  nsPerPacket: number;
  /** How many seconds of virtual time pass in one of wall time. */
  realTimeRatio: number;
  packets: number;
  dropped: number;
  /** With `profile`. */
  stages?: StageCost[];
}

function offeredIn({ flows }: Network): number {
  return [...flows.values()].reduce((sum, meter) => sum + meter.counts().offered, 0);
}

async function timeRound(
  network: Network,
  seconds: number,
): Promise<{ packets: number; virtual: number; wall: number }> {
  const { driver } = network;
  const [packets, virtual, started] = [offeredIn(network), driver.now, performance.now()];
  await driver.runTo(Number.POSITIVE_INFINITY, () => performance.now() - started < 1000 * seconds);
  const wall = (performance.now() - started) / 1000;
  return { packets: offeredIn(network) - packets, virtual: (driver.now - virtual) / 1e9, wall };
}

/** `onWarm` is called between the warm-up and the first round. */
export async function measureSpeed(
  network: Network,
  { seconds, profile }: TimingOptions,
  onWarm?: () => void,
): Promise<Speed> {
  await timeRound(network, WARM_UP_SECONDS);
  onWarm?.();
  const rounds: Awaited<ReturnType<typeof timeRound>>[] = [];
  const runRounds = async (): Promise<number> => {
    while (rounds.length < ROUNDS) rounds.push(await timeRound(network, seconds / ROUNDS));
    return rounds.reduce((sum, round) => sum + round.packets, 0) / network.plane.workers.length;
  };
  const stages = profile ? await profiled(runRounds) : void (await runRounds());
  const rates = rounds.map(({ packets, wall }) => packets / wall / 1e6).sort((a, b) => a - b);
  const mpps = (rates[ROUNDS / 2 - 1] + rates[ROUNDS / 2]) / 2;
  const total = (field: "virtual" | "wall"): number => rounds.reduce((sum, round) => sum + round[field], 0);
  const { packets } = resultOf(network, total("wall"));
  return {
    mpps,
    spread: { min: rates[0], max: rates[ROUNDS - 1] },
    nsPerPacket: 1000 / mpps,
    realTimeRatio: total("virtual") / total("wall"),
    packets: packets.offered,
    dropped: totalDrops(packets.dropped),
    stages,
  };
}
