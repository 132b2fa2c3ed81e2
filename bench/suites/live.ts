// Real traffic between two namespaces over veth: through slotplane, the kernel's bridge and Open vSwitch.
import { Lab, type Namespace } from "../support/namespaces.js";
import { compilePeer, runProgram } from "../support/programs.js";
import { type Row, Skip, type Suite } from "../support/suite.js";
import { kernelBridge, openVSwitch, type Switch, slotplane } from "../support/switches.js";
import { medianSeconds } from "../support/timing.js";

const SECONDS = 1;
const ROUNDS = 3;

interface Hosts {
  sender: Namespace;
  receiver: Namespace;
}

interface Rival {
  name: string;
  join: Switch;
  atLeast?: number;
}

const OVS: Rival = { name: "Open vSwitch, userspace", join: openVSwitch({ tso: false }), atLeast: 1 };
const OVS_TSO: Rival = { name: "Open vSwitch, userspace with TSO", join: openVSwitch({ tso: true }) };
const KERNEL: Rival = { name: "kernel bridge", join: kernelBridge };

async function hostsJoinedBy(lab: Lab, join: Switch): Promise<Hosts> {
  const [sender, middle, receiver] = await Promise.all([lab.namespace(), lab.namespace(), lab.namespace()]);
  sender.connect("eth0", middle, "left");
  receiver.connect("eth0", middle, "right");
  sender.sh("ip address add 10.0.0.1/24 dev eth0");
  receiver.sh("ip address add 10.0.0.2/24 dev eth0");
  await join(middle, [sender, receiver]);
  await receiver.start("iperf3", "--server", "--forceflush").printed(/listening/);
  sender.sh("ping -c 1 -w 10 10.0.0.2");
  return { sender, receiver };
}

/** Gives each switch a network of its own, and has them take turns at `measure`. */
async function compare(row: Pick<Row, "name" | "unit">, rivals: Rival[], measure: (hosts: Hosts) => number) {
  if (process.getuid?.() !== 0) throw new Skip("network namespaces need root");
  for (const tool of ["iperf3", "ethtool"]) runProgram(tool, ["--version"]);
  const lab = new Lab();
  try {
    const contenders: Record<string, () => number> = {};
    for (const { name, join } of [{ name: "slotplane", join: slotplane }, ...rivals]) {
      const hosts = await hostsJoinedBy(lab, join);
      contenders[name] = () => 1 / measure(hosts);
    }
    const seconds = await medianSeconds(contenders, { rounds: ROUNDS });
    const value = 1 / seconds.slotplane;
    return rivals.map(({ name, atLeast }) => ({ ...row, value, atLeast, peer: { name, value: 1 / seconds[name] } }));
  } finally {
    await lab.close();
  }
}

function smallFrames({ sender, receiver }: Hosts): number {
  const program = compilePeer("frame-sender.c", []);
  const received = (): number => JSON.parse(receiver.sh("ip -json -stats link show eth0"))[0].stats64.rx.packets;
  const before = received();
  sender.sh(`'${program}' eth0 ${SECONDS}`);
  return (received() - before) / SECONDS / 1e6;
}

function tcpStream({ sender }: Hosts): number {
  const { end } = JSON.parse(sender.sh(`iperf3 --client 10.0.0.2 --time ${SECONDS} --json`));
  return end.sum_received.bits_per_second / 1e9;
}

export const suite: Suite = {
  frames: () => compare({ name: "Live 64-byte frames over veth", unit: "Mpps" }, [OVS, KERNEL], smallFrames),
  tcp: () => compare({ name: "Live TCP stream over veth", unit: "Gb/s" }, [OVS, OVS_TSO, KERNEL], tcpStream),
};
