// Fast ports on one core, beside testpmd in the same place. The other core has what they talk to.
import { rmSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { root, scratchFile, sharedFile } from "../support/files.js";
import { type Job, Lab, type Namespace } from "../support/namespaces.js";
import { commandOf, runProgram } from "../support/programs.js";
import { scenarioFile } from "../support/runs.js";
import { type Row, Skip, type Suite } from "../support/suite.js";
import { memifDevice, startTestpmd, type TestpmdOptions, testpmdRate } from "../support/testpmd.js";
import { medianSeconds } from "../support/timing.js";

const [OTHER_CPU, OWN_CPU] = [0, 1];
const ROUNDS = 5;
/** More than either side can send. */
const FAST = { rate: "40Gbps" };
/** The fastest of the rings of 1,024 and 4,096 slots, and the bursts of 32, 64 and 128 frames. */
const [RINGS, BURST] = [",rsize=12", "--burst=64"];
const DESTINATIONS = 16_000;

type Side = (namespace: Namespace) => Promise<Job>;

const sockets = (): string[] => ["a.sock", "b.sock"].map((name) => scratchFile(name));
const memifs = (role: "client" | "server", more = ""): string[] =>
  sockets().map((socket, index) => memifDevice(index, role, socket, more));
const memifPort = (index: number, more = {}): object => ({
  type: "port",
  memif: { socket: sockets()[index] },
  ...more,
});

const testpmd =
  (options: Omit<TestpmdOptions, "cpu">): Side =>
  (namespace) =>
    startTestpmd(namespace, { ...options, cpu: OWN_CPU, flags: [BURST] });

const slotplane =
  (scenario: object): Side =>
  async (namespace) => {
    const file = scenarioFile("ports", { version: 1, routing: "static", ...scenario });
    const job = namespace.start("taskset", "-c", `${OWN_CPU}`, process.execPath, commandOf(root), "run", file);
    await job.printed(/following the wall clock/);
    return job;
  };

const generator = (port: object): Side =>
  slotplane({
    nodes: { host: { type: "host" }, port },
    links: { out: { between: ["host", "port"], ...FAST } },
    traffic: { stream: { from: "host", to: "198.19.0.2", load: 1, frame: 64 } },
  });

/** The sides take turns, each in a new namespace. `measure` sets up the other core, starts the side, and gives Mpps. */
async function compare(
  name: string,
  atLeast: number,
  [ours, peer, peerName]: [Side, Side, string],
  measure: (namespace: Namespace, side: Side) => Promise<number>,
): Promise<Row[]> {
  if (process.getuid?.() !== 0) throw new Skip("network namespaces need root");
  runProgram("dpdk-testpmd", ["--help"]);
  const turn = (side: Side) => async (): Promise<number> => {
    const lab = new Lab();
    try {
      return 1 / (await measure(await lab.namespace(), side));
    } finally {
      await lab.close();
      for (const socket of sockets()) rmSync(socket, { force: true });
    }
  };
  const seconds = await medianSeconds({ ours: turn(ours), peer: turn(peer) }, { rounds: ROUNDS });
  return [
    {
      name,
      unit: "Mpps",
      value: 1 / seconds.ours,
      peer: { name: `testpmd ${peerName}`, value: 1 / seconds.peer },
      atLeast,
    },
  ];
}

const beside =
  (other: Omit<TestpmdOptions, "cpu">, way: "Rx" | "Tx", ports: number[]) =>
  async (namespace: Namespace, side: Side): Promise<number> => {
    const job = await startTestpmd(namespace, { ...other, cpu: OTHER_CPU });
    await side(namespace);
    return testpmdRate(job, way, ports);
  };

function intoVeth(name: string, xdp: boolean, device: string): Promise<Row[]> {
  const sides: [Side, Side, string] = [
    generator({ type: "port", interface: "near", xdp }),
    testpmd({ devices: [device], mode: "txonly" }),
    "txonly",
  ];
  return compare(`Generating into a veth by ${name}`, 0.8, sides, async (namespace, side) => {
    namespace.connect("near", namespace, "far");
    await side(namespace);
    const look = async (milliseconds: number): Promise<number[]> => {
      await sleep(milliseconds);
      return [JSON.parse(namespace.sh("ip -json -stats link show far"))[0].stats64.rx.packets, performance.now()];
    };
    const [before, after] = [await look(1000), await look(2000)];
    return (after[0] - before[0]) / (after[1] - before[1]) / 1000;
  });
}

/** A capture of 64-byte frames to routed addresses of a table, which testpmd sends over and over. */
function routedCapture(routes: string): string {
  const keys = scratchFile("keys");
  const flags = [
    "--patterns",
    "routed",
    "--keys",
    `${DESTINATIONS}`,
    "--churn",
    "none",
    "--duration",
    "1ms",
    "--save-keys",
    keys,
  ];
  runProgram(process.execPath, [commandOf(root), "fib", "stress", "--routes", routes, ...flags]);
  const records = runProgram("cut", ["-f1", `${keys}/ipv4-routed.tsv`])
    .trim()
    .split("\n")
    .map((address) => {
      const ip = Buffer.from([
        0x45,
        0,
        0,
        46,
        0,
        0,
        0,
        0,
        64,
        17,
        0,
        0,
        198,
        18,
        0,
        2,
        ...address.split(".").map(Number),
      ]);
      const sum = Array.from({ length: 10 }, (_, word) => ip.readUInt16BE(2 * word)).reduce((a, b) => a + b) % 0xffff;
      ip.writeUInt16BE(0xffff - sum, 10);
      const frame = Buffer.concat(
        [Buffer.from("0200000000010200000000020800", "hex"), ip, Buffer.from([0, 9, 0, 9, 0, 26])],
        60,
      );
      return Buffer.concat([Buffer.from(Uint32Array.of(0, 0, 60, 60).buffer), frame]);
    });
  const header = Buffer.from(Uint32Array.of(0xa1b2c3d4, 0x40002, 0, 0, 0xffff, 1).buffer);
  writeFileSync(scratchFile("routed.pcap"), Buffer.concat([header, ...records]));
  return scratchFile("routed.pcap");
}

export const suite: Suite = {
  generate: () =>
    compare(
      "Generating into memif",
      0.7,
      [generator(memifPort(0)), testpmd({ devices: memifs("client", RINGS).slice(0, 1), mode: "txonly" }), "txonly"],
      beside({ devices: memifs("server").slice(0, 1), mode: "rxonly" }, "Rx", [0]),
    ),
  "round-trip"() {
    const ours = slotplane({
      nodes: {
        a: { type: "host", address: "10.0.0.1/24" },
        b: { type: "host", address: "10.0.0.2/24" },
        p: memifPort(0),
        q: memifPort(1),
      },
      links: { ap: { between: ["a", "p"], ...FAST }, bq: { between: ["b", "q"], ...FAST } },
      traffic: {
        there: { from: "a", to: "b", load: 0.5, frame: 64 },
        back: { from: "b", to: "a", load: 0.5, frame: 64 },
      },
    });
    const peer = testpmd({ devices: memifs("client", RINGS), mode: "flowgen" });
    return compare(
      "Through testpmd io and back",
      0.8,
      [ours, peer, "flowgen"],
      beside({ devices: memifs("server"), mode: "io" }, "Tx", [0, 1]),
    );
  },
  route() {
    const file = sharedFile("data/routes/tier1-prefixes.txt.gz");
    const ours = slotplane({
      nodes: {
        p: memifPort(0),
        q: memifPort(1, { mac: "02:00:00:00:00:02" }),
        router: { type: "router", table: { file, via: "q" } },
      },
      links: { in: { between: ["p", "router"], ...FAST }, out: { between: ["router", "q"], ...FAST } },
    });
    const [there, back] = memifs("server");
    const devices = [`net_pcap0,rx_pcap=${routedCapture(file)},infinite_rx=1`, there, back, "net_null0,no-rx=1"];
    const peer = testpmd({ devices: memifs("client", RINGS), mode: "io" });
    return compare(
      "Routing between two memif ports",
      0.7,
      [ours, peer, "io"],
      beside({ devices, mode: "io", flags: ["--no-flush-rx"] }, "Rx", [2]),
    );
  },
  xdp: () => intoVeth("AF_XDP", true, "net_af_xdp0,iface=near"),
  packet: () => intoVeth("AF_PACKET", false, "net_af_packet0,iface=near"),
};
