// Two real hosts, each joined by a veth pair to the namespace that slotplane runs in.
import { runLive } from "../../support/namespaces.js";

export const ports = {
  left: { type: "port", interface: "left" },
  right: { type: "port", interface: "right" },
};

/** The hosts are on one subnet, as .1 and .2, or else each is .2 on its own, with .1 as its gateway. */
export async function twoHosts(lab, { routed }) {
  const [left, middle, right] = await Promise.all([lab.namespace(), lab.namespace(), lab.namespace()]);
  left.connect("eth0", middle, "left");
  right.connect("eth0", middle, "right");
  for (const [index, host] of [left, right].entries()) {
    const [net, own] = routed ? [index + 1, 2] : [0, index + 1];
    host.sh(`ip address add 10.${net}.0.${own}/24 dev eth0; ip address add fd00:${net}::${own}/64 dev eth0 nodad`);
    if (routed) host.sh(`ip route add default via 10.${net}.0.1; ip route add default via fd00:${net}::1`);
  }
  await right.start("iperf3", "--server", "--forceflush").printed(/listening/);
  return { left, middle, right };
}

/** Call at the top of a test file, with its `scratchFolder()`. The result starts a scenario given as an object. */
export function scenarioRunner(scratch) {
  let count = 0;
  return (namespace, scenario, ...args) =>
    runLive(namespace, scratch(`${count++}.json`, JSON.stringify({ version: 1, ...scenario })), ...args);
}

/** The round-trip times of the pings that were answered, in milliseconds. */
export function ping(host, target, options = "-c 5 -i 0.05") {
  const output = host.sh(`ping -n -W 2 ${options} ${target} || true`);
  return [...output.matchAll(/time=([\d.]+) ms/g)].map((match) => Number(match[1]));
}

export function iperf(host, target, options) {
  return JSON.parse(host.sh(`iperf3 --client ${target} --json ${options}`));
}

/** The kernel's counts of packets that came with a wrong checksum. */
export function checksumErrors(host) {
  const counters = Object.entries(JSON.parse(host.sh("nstat --ignore --noupdate --zeros --json")).kernel);
  return counters.filter(([name]) => name.includes("CsumErrors")).reduce((sum, [, count]) => sum + count, 0);
}
