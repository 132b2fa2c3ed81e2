import { createSocket } from "node:dgram";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { Lab } from "../../../bench/support/namespaces.js";
import { runScenario } from "../../../src/index.js";
import { udpFrame } from "../../library/frames.js";
import { cliPath, needs, scratchFolder, slow } from "../../support/environment.js";
import { openLab, until } from "../../support/namespaces.js";
import { checksumErrors, iperf, ping, scenarioRunner } from "./hosts.js";

const scratch = scratchFolder();
const FRAME = Buffer.from(udpFrame("10.0.0.1", "10.0.0.2"));
const vxlanHeader = (vni) => Buffer.from([8, 0, 0, 0, 0, 0, vni, 0]);

async function bound() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  return socket;
}

/** The far end of a tunnel, and the keys of a port that leads to it. */
async function farEnd() {
  const [socket, spare] = [await bound(), await bound()];
  const keys = { listen: spare.address().port, peer: `127.0.0.1:${socket.address().port}` };
  const received = [];
  await once(spare.close(), "close");
  socket.on("message", (datagram) => received.push({ datagram, at: performance.now() }));
  onTestFinished(() => socket.close());
  return { keys, received, send: (...parts) => socket.send(parts, keys.listen, "127.0.0.1") };
}

const wire = (a, b, more = {}) => ({
  version: 1,
  nodes: { a: { type: "port", ...a }, b: { type: "port", ...b } },
  links: { wire: { between: ["a", "b"], delay: "30ms" } },
  ...more,
});

/** Starts a run in this process. `finish` stops it, and gives the result. */
async function start(scenario) {
  const controller = new AbortController();
  const warnings = [];
  let running = false;
  const onProgress = () => {
    running = true;
  };
  const result = runScenario(scenario, {
    signal: controller.signal,
    onProgress,
    onWarning: (text) => warnings.push(text),
  });
  await Promise.race([result, until("the run to start", () => running)]);
  function finish() {
    controller.abort();
    return result;
  }
  onTestFinished(finish);
  return { finish, warnings };
}

test("frames cross between a raw tunnel and VXLAN, no sooner than the link's delay", async () => {
  const [raw, vxlan] = [await farEnd(), await farEnd()];
  const { finish } = await start(wire({ udp: raw.keys }, { vxlan: { vni: 42, ...vxlan.keys } }));
  const sent = performance.now();
  raw.send(FRAME.subarray(0, 13));
  raw.send(FRAME);
  vxlan.send(vxlanHeader(43), FRAME);
  vxlan.send(vxlanHeader(42), FRAME);
  await until("both frames", () => raw.received.length + vxlan.received.length === 2);
  expect(raw.received[0].datagram).toEqual(FRAME);
  expect(vxlan.received[0].datagram).toEqual(Buffer.concat([vxlanHeader(42), FRAME]));
  expect(raw.received[0].at - sent).toBeGreaterThanOrEqual(30);
  const { partial, packets, host } = await finish();
  const counters = { received: 1, sent: 1, unsupported: 1 };
  expect({ partial, ...packets, ...host.live.ports }).toMatchObject({
    partial: undefined,
    delivered: 2,
    a: counters,
    b: counters,
  });
});

test("a run lasts its duration by the wall clock, and is partial if it is stopped sooner", async () => {
  const { keys } = await farEnd();
  const whole = await runScenario(wire({ udp: keys }, {}, { duration: "300ms" }), { onWarning() {} });
  expect(whole.durationNs).toBe(300e6);
  expect(whole.host.wallSeconds).toBeGreaterThanOrEqual(0.3);
  const { finish } = await start(wire({ udp: keys }, {}, { duration: "1h" }));
  expect((await finish()).partial).toBe(true);
});

test.each([{ steady: { from: "a", to: "b", rate: "100pps" } }, {}])(
  "a run that is held up says so",
  async (traffic) => {
    const { keys } = await farEnd();
    const { finish, warnings } = await start(wire({ udp: keys }, {}, { traffic }));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
    await new Promise((resolve) => setTimeout(resolve, 20));
    const { maxLagNs, lateNs } = (await finish()).host.live;
    expect(Math.min(maxLagNs, lateNs)).toBeGreaterThan(150e6);
    expect(warnings).toEqual([expect.stringContaining("behind the wall clock")]);
  },
);

test("an idle run sleeps", async () => {
  const { keys } = await farEnd();
  let wakings = 0;
  await runScenario(wire({ udp: keys }, {}, { duration: "1s" }), { onProgress: () => wakings++, onWarning() {} });
  expect(wakings).toBeLessThan(100);
});

test("ports that cannot work are refused, with the place and the fix", async () => {
  const { keys } = await farEnd();
  const refusal = (a, more?) => expect(runScenario(wire(a, {}, more))).rejects;
  await refusal({ udp: { ...keys, listen: keys.peer } }).toThrow(/nodes\.a\.udp: cannot listen.*choose another port/);
  await refusal({ udp: { ...keys, peer: "192.0.2.1:9" } }).toThrow("set `listen` to this machine's address");
  await refusal({ udp: { ...keys, peer: "somewhere" } }).toThrow(/nodes\.a\.udp\.peer: .*not an address and port/);
  await refusal({ udp: keys, tap: "tap0" }).toThrow("give only one of");
  await refusal({ tap: "a-name-that-is-too-long" }).toThrow("up to 15 characters");
  await refusal({ udp: keys }, { links: {} }).toThrow("has no link");
});

test("the kernel's VXLAN device talks through two VXLAN ports", slow, async (context) => {
  const lab = openLab(context, "ping", "iperf3", "ethtool");
  const [middle, ...hosts] = await Promise.all([1, 2, 3].map(() => lab.namespace()));
  const [a, b] = hosts.map((host, index) => {
    const [ours, theirs] = [1, 2].map((last) => `192.0.2.${4 * index + last}`);
    host.connect("eth0", middle, `side${index}`);
    middle.sh(`ip address add ${ours}/30 dev side${index}`);
    host.sh(`ip address add ${theirs}/30 dev eth0
      ip link add name vx up type vxlan id 42 remote ${ours} dstport 4789 dev eth0
      ethtool --offload vx tx off
      ip address add 10.0.0.${index + 1}/24 dev vx`);
    return { vxlan: { vni: 42, listen: ours, peer: theirs } };
  });
  const { finish } = await scenarioRunner(scratch)(middle, wire(a, b));
  await hosts[1].start("iperf3", "--server", "--forceflush").printed(/listening/);
  expect(ping(hosts[0], "10.0.0.2")).toHaveLength(5);
  expect(iperf(hosts[0], "10.0.0.2", "--time 1").end.sum_received.bytes).toBeGreaterThan(50e3);
  expect(checksumErrors(hosts[1])).toBe(0);
  expect((await finish()).host.live.ports.a.unsupported).toBe(0);
});

test("--metrics serves counters on loopback while the run goes on", async (context) => {
  needs(context, "timeout");
  const lab = new Lab();
  onTestFinished(() => lab.close());
  const end = await farEnd();
  const traffic = { 'say "hi"': { from: "b", to: "a", rate: "100pps", count: 3 } };
  const file = scratch("metrics.json", JSON.stringify(wire({ udp: end.keys }, {}, { traffic })));
  const job = lab.start([process.execPath, cliPath, "run", file, "--metrics", "0", "--workers", "2"]);
  await job.printed(/following the wall clock/);
  const [url] = /http:\/\/127\.0\.0\.1:\d+\/metrics/.exec(job.stderr);
  await until("the traffic", () => end.received.length === 3);
  const lines = (await (await fetch(url)).text()).split("\n");
  expect(lines).toContain("# TYPE slotplane_delivered_packets_total counter");
  expect(lines).toContain('slotplane_delivered_packets_total{flow="say \\"hi\\""} 3');
  expect(lines).toContain('slotplane_port_sent_frames_total{port="a"} 3');
  expect((await fetch(new URL("/", url))).status).toBe(404);
  expect(await job.stop("SIGINT")).toBe(0);
  expect(job.stdout).toMatch(/Wall clock: at most .* behind/);
});
