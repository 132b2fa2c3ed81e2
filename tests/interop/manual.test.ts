// The manual's commands that need root, devices or other programs, each page's in namespaces of its own.
import { expect, test } from "vitest";
import { needs, scratchFolder, slow } from "../support/environment.js";
import { runIn, scriptsOf } from "../support/manual.js";

const scratch = scratchFolder();
const APART = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"];
const START = "ip link set lo up; mount -t tmpfs none /run";
/** The full searches take minutes. */
const BRIEF = 'slotplane() { command slotplane "$@" --frames 1518 --trial 20ms --resolution 10; }';
/** Between eth1 and eth2: a bridge, which also routes. */
const DEVICE = `ip netns add device
  ip -n device link add name br0 up type bridge
  for n in 1 2; do
    ip link add name eth$n up type veth peer name d$n netns device
    ip -n device link set d$n up master br0
    ip -n device address add 10.$n.0.1/24 dev br0
  done
  ip netns exec device sysctl -qw net.ipv4.ip_forward=1`;
const REDIS = `redis-server --bind 127.0.0.1 --requirepass secret --save "" > /dev/null &
  export QUEUE=redis://:secret@127.0.0.1:6379
  until redis-cli ping > /dev/null 2>&1; do sleep 0.1; done`;
/** The crate's dependencies were fetched when it was linted. */
const OFFLINE = "export CARGO_NET_OFFLINE=true";

/** By page: the tools that it needs, what it takes as given, and what it must print. */
const LABS = {
  "README.md": [[], BRIEF, /Throughput with no loss/],
  "docs/benchmark/devices.md": [["dpdk-testpmd"], `${DEVICE}\n${BRIEF}`, /(Throughput with no loss.*){3}/s],
  "docs/emulate/bgp.md": [[], "", /0 of 2 peers/],
  "docs/emulate/live.md": [["ping", "iperf3"], "", /3 received.*iperf Done/s],
  "docs/emulate/sweeps.md": [["redis-server"], REDIS, /Means of 3 seeds.*obgp\+/s],
  "docs/stress/targets.md": [
    ["cc", "cargo", "dpdk-testpmd"],
    OFFLINE,
    /rte_fib.so: correct.*prefix_trie_target.so: correct/s,
  ],
};

test.for(scriptsOf("sh lab"))("the commands of %s run", { ...slow, timeout: 600_000 }, ([name, script], context) => {
  const [tools, given, printed] = LABS[name];
  needs(context, "root", "unshare", "ip", ...tools);
  const { status, stdout, stderr } = runIn(scratch(name.replace(/\W/g, "-")), [START, given, script].join("\n"), APART);
  expect(status, stdout + stderr).toBe(0);
  expect(stdout).toMatch(printed);
});
