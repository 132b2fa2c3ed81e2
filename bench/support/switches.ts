// Ways to join the interfaces `left` and `right` of a namespace.
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { root, scratchFile } from "./files.js";
import type { Namespace } from "./namespaces.js";
import { runProgram } from "./programs.js";
import { Skip } from "./suite.js";

export type Switch = (middle: Namespace, hosts: Namespace[]) => Promise<void>;

export const kernelBridge: Switch = async (middle) => {
  middle.sh("ip link add name br0 up type bridge; ip link set left master br0; ip link set right master br0");
};

/** A learning bridge between two ports, on links too fast to be the limit. */
export const slotplane: Switch = async (middle) => {
  const link = (port: string) => ({ between: [port, "bridge"], rate: "100Gbps", queue: "4MiB" });
  const scenario = {
    version: 1,
    nodes: {
      left: { type: "port", interface: "left" },
      right: { type: "port", interface: "right" },
      bridge: { type: "bridge", learning: true },
    },
    links: { left: link("left"), right: link("right") },
  };
  const file = scratchFile("live.json", JSON.stringify(scenario));
  const job = middle.start(process.execPath, join(root, "dist/cli/main.js"), "run", file);
  await job.printed(/following the wall clock|slotplane: /);
  if (job.stderr.includes("slotplane: ")) throw new Skip(job.stderr.trim());
};

/**
 * Open vSwitch's userspace datapath, with a database of its own. It cannot pass TCP that was left to offloads, so the
 * hosts do without them, unless its experimental `userspace-tso-enable` is on.
 */
export function openVSwitch({ tso }: { tso: boolean }): Switch {
  return async (middle, hosts) => {
    runProgram("ovs-vswitchd", ["--version"]);
    const folder = scratchFile(`ovs${tso ? "-tso" : ""}`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    const env = ["env", ...["RUN", "DB", "LOG", "SYSCONF"].map((kind) => `OVS_${kind}DIR=${folder}`)];
    const ovs = (command: string) => middle.sh(`${env.map((word) => `'${word}'`).join(" ")} ${command}`);
    ovs("ovsdb-tool create");
    await middle.start(...env, "ovsdb-server", "--remote=punix:db.sock").printed(/Open vSwitch/);
    ovs(`ovs-vsctl --no-wait init -- set Open_vSwitch . other_config:userspace-tso-enable=${tso}`);
    middle.start(...env, "ovs-vswitchd", "--disable-system");
    ovs("ovs-vsctl add-br br0 -- set bridge br0 datapath_type=netdev -- add-port br0 left -- add-port br0 right");
    if (!tso) for (const host of hosts) host.sh("ethtool --offload eth0 tx off");
  };
}
