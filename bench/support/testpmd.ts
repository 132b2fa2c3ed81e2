// DPDK's testpmd on one core, with no huge pages and no NIC.
import { type Job, type Namespace, until } from "./namespaces.js";
import { median } from "./timing.js";

export const memifDevice = (index: number, role: "client" | "server", socket: string, more = ""): string =>
  `net_memif${index},role=${role},socket=${socket},socket-abstract=no${more}`;

export interface TestpmdOptions {
  cpu: number;
  devices: string[];
  mode: "io" | "txonly" | "rxonly" | "flowgen";
  flags?: string[];
}

/** Resolves once it forwards. It prints its ports' counts every second. */
export async function startTestpmd(
  namespace: Namespace,
  { cpu, devices, mode, flags = [] }: TestpmdOptions,
): Promise<Job> {
  const job = namespace.start(
    ...["stdbuf", "-oL", "dpdk-testpmd", "--lcores", `0@${cpu},1@${cpu}`, "--no-huge", "-m", "512", "--no-pci"],
    ...["--no-telemetry", "--no-shconf", ...devices.flatMap((device) => ["--vdev", device])],
    ...[
      "--",
      "--total-num-mbufs",
      "32768",
      "--no-mlockall",
      "--disable-link-check",
      `--forward-mode=${mode}`,
      "--stats-period",
      "1",
      ...flags,
    ],
  );
  await job.printed(/Port statistics/);
  return job;
}

/** The median of what these ports receive or send in each of the next whole seconds, in Mpps. */
export async function testpmdRate(job: Job, way: "Rx" | "Tx", ports: number[], seconds = 2): Promise<number> {
  const reports = (): string[] => job.stdout.split("Port statistics").slice(1, -1);
  // The report that is being gathered began before now, and the one after it may hold a warm-up.
  const first = reports().length + 2;
  await until("testpmd's counts", () => reports().length >= first + seconds);
  const rateIn = (report: string): number => {
    const rates = [...report.matchAll(new RegExp(`${way}-pps: +(\\d+)`, "g"))].map(([, rate]) => Number(rate));
    return ports.reduce((sum, port) => sum + rates[port], 0) / 1e6;
  };
  return median(reports().slice(first).map(rateIn));
}
