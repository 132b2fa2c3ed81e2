// Real devices under test: the kernel's bridge and router, and DPDK's testpmd, each in a namespace of its own.
import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { memifDevice, startTestpmd } from "../../bench/support/testpmd.js";
import { cliPath, scratchFolder, slow } from "../support/environment.js";
import { openLab, runLive, until } from "../support/namespaces.js";

const scratch = scratchFolder();
const QUICK = ["--trial", "200ms", "--resolution", "5"];
const BRIDGE =
  "ip link add name br0 up type bridge mcast_snooping 0; ip link set d1 master br0; ip link set d2 master br0";
const ROUTER = `for ip in 4/ip_forward 6/conf/all/forwarding; do echo 1 > /proc/sys/net/ipv$ip; done
  for n in 1 2; do ip address add 10.$n.0.1/24 dev d$n; ip address add fd00:$n::1/64 dev d$n nodad; done`;
const SHAPER = "tc qdisc add dev d2 root tbf rate 20mbit burst 64kbit latency 50ms";

/** The tester has the interfaces t1 and t2, and the device their other ends. */
async function around(context, setUp) {
  const lab = openLab(context, "tc");
  const [tester, device] = [await lab.namespace(), await lab.namespace()];
  for (const quiet of setUp === ROUTER ? [tester] : [tester, device])
    quiet.sh("echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6");
  for (const side of [1, 2]) tester.connect(`t${side}`, device, `d${side}`);
  device.sh(setUp);
  return { tester, device };
}

/** The tester must keep time while other tests run. */
async function command(namespace, ...args) {
  const job = namespace.start("nice", "-n", "-19", process.execPath, cliPath, ...args, "--json");
  const status = await job.ended;
  return { status, stderr: job.stderr, ...(job.stdout && JSON.parse(job.stdout)) };
}

const between = (near, far, more) =>
  scratch(
    "tester.json",
    JSON.stringify({
      version: 1,
      routing: "shortest-path",
      links: { in: { between: ["a", "p1"], rate: "100Mbps" }, out: { between: ["p2", "b"], rate: "100Mbps" } },
      ...more,
      nodes: {
        a: { type: "host", address: "10.9.0.1/24" },
        b: { type: "host", address: "10.9.0.2/24" },
        p1: { type: "port", ...near },
        p2: { type: "port", ...far },
        ...more.nodes,
      },
    }),
  );

test.for([false, true])(
  "a flow has a shaper's delay, and the loss that the kernel counts (xdp: %s)",
  slow,
  async (xdp, context) => {
    const { tester, device } = await around(context, `${BRIDGE}; ${SHAPER}`);
    const traffic = { s: { from: "a", to: "b", rate: "10000pps", frame: 512, count: 5000, start: "200ms" } };
    const file = between({ interface: "t1", xdp }, { interface: "t2", xdp }, { duration: "1.5s", traffic });
    const { s } = (await command(tester, "run", file)).flows;
    const [{ drops }] = JSON.parse(device.sh("tc -json -s qdisc show dev d2"));
    expect(drops).toBeGreaterThan(2000);
    expect(s).toMatchObject({ delivered: 5000 - drops, dropped: { outside: drops }, duplicates: 0, reordered: 0 });
    expect(s.latencyNs.p50 / 53e6).toBeCloseTo(1, 0.5);
  },
);

test("a shaper's rate is found within 5%", slow, async (context) => {
  const { tester } = await around(context, `${BRIDGE}; ${SHAPER}`);
  const { status, results, stderr } = await command(
    tester,
    "rfc2544",
    "t1",
    "t2",
    "--frames",
    "512",
    "--rate",
    "100Mbps",
    "--require",
    "30%",
  );
  const [{ throughput, testerLimited, lossCurve }] = results;
  // The shaper does not count the FCS.
  expect(Math.abs((throughput.framesPerSecond * 508 * 8) / 20e6 - 1)).toBeLessThan(0.05);
  expect(throughput.spread.high).toBeGreaterThan(throughput.framesPerSecond);
  expect(lossCurve[0].lossPercent).toBeGreaterThan(70);
  expect([status, testerLimited, stderr]).toEqual([1, false, expect.stringMatching(/below the required 30%\n/)]);
});

test.for([[[]], [["--xdp"]]])(
  "a bridge that is faster than the tester is not blamed (%j)",
  slow,
  async ([flags], context) => {
    const { tester } = await around(context, BRIDGE);
    const { status, results } = await command(
      tester,
      "rfc2544",
      "t1",
      "t2",
      "--frames",
      "64,imix",
      "--rate",
      "400Gbps",
      ...QUICK,
      ...flags,
    );
    expect([status, results.map(({ frame, testerLimited }) => `${frame} ${testerLimited}`)]).toEqual([
      0,
      ["64 true", "imix true"],
    ]);
    expect(results[0].throughput.framesPerSecond).toBeGreaterThan(20_000);
  },
);

test("hosts find a router by ARP and by neighbor discovery", slow, async (context) => {
  const { tester, device } = await around(context, ROUTER);
  await until("the router's link-local addresses", () => !device.sh("ip address").includes("tentative"));
  const addresses = (net, own) => [`10.${net}.0.${own}/24`, `fd00:${net}::${own}/64`];
  const flow = (to) => ({ from: "a", to, rate: "1000pps", frame: 512, count: 200 });
  const file = between(
    { interface: "t1", address: addresses(1, 1) },
    { interface: "t2", address: addresses(2, 1) },
    {
      duration: "1s",
      nodes: { a: { type: "host", address: addresses(1, 2) }, b: { type: "host", address: addresses(2, 2) } },
      traffic: { v4: flow("10.2.0.2"), v6: flow("fd00:2::2") },
    },
  );
  expect((await command(tester, "run", file)).flows).toMatchObject({ v4: { delivered: 200 }, v6: { delivered: 200 } });
  const gateways = ["--gateways", "10.1.0.1/24,10.2.0.1/24"];
  const { results } = await command(
    tester,
    "rfc2544",
    "t1",
    "t2",
    "--frames",
    "1518",
    "--rate",
    "10Mbps",
    ...gateways,
    ...QUICK,
  );
  expect(results[0].throughput.percentOfLine).toBeGreaterThan(90);
});

test("a device that forwards nothing is an error, and no figure", slow, async (context) => {
  const { tester } = await around(context, "true");
  expect(await command(tester, "rfc2544", "t1", "t2", "--frames", "512")).toEqual({
    status: 2,
    stderr: expect.stringMatching(/frames of 512 bytes do not get through \(outside\); check that the device forwards/),
  });
});

const sockets = [scratch("a.sock"), scratch("b.sock")];

function testpmd(namespace, role) {
  if (role === "server") for (const socket of sockets) rmSync(socket, { force: true });
  return startTestpmd(namespace, {
    cpu: 0,
    mode: "io",
    devices: sockets.map((socket, index) => memifDevice(index, role, socket)),
  });
}

test.for(["server", "client"])("testpmd is measured as the %s of memif", slow, async (role, context) => {
  const namespace = await openLab(context, "dpdk-testpmd").namespace();
  const flags = ["--frames", "64,1518", "--rate", "20Mbps", ...QUICK, ...(role === "client" ? ["--server"] : [])];
  if (role === "server") await testpmd(namespace, role);
  else for (const socket of sockets) rmSync(socket, { force: true });
  const measured = command(namespace, "rfc2544", ...sockets, ...flags);
  if (role === "client") {
    await until("the sockets", () => namespace.sh(`test -S ${sockets[1]} && echo there || true`));
    await testpmd(namespace, role);
  }
  const { results, stderr } = await measured;
  expect(results, stderr).toHaveLength(2);
  for (const { throughput, latencyNs, testerLimited } of results) {
    expect(throughput.percentOfLine).toBeGreaterThan(testerLimited ? 10 : 99);
    expect(latencyNs.min).toBeGreaterThan(0);
  }
});

test("a memif peer may die and come back", slow, async (context) => {
  const namespace = await openLab(context, "dpdk-testpmd").namespace();
  const first = await testpmd(namespace, "server");
  const [near, far] = sockets.map((socket) => ({ memif: { socket } }));
  const { job, finish } = await runLive(
    namespace,
    between(near, far, { traffic: { s: { from: "a", to: "b", rate: "1000pps" } } }),
  );
  const forwards = (peer) => peer.printed(/TX-packets: [1-9]\d\d/);
  await forwards(first);
  await first.stop("SIGKILL");
  await job.printed(/port p2 is down: /);
  const second = await testpmd(namespace, "server");
  await forwards(second);
  const { flows, host } = await finish();
  expect(flows.s.delivered).toBeGreaterThan(200);
  expect(flows.s.dropped["link-down"]).toBeGreaterThan(0);
  expect(host.live.ports).toMatchObject({ p1: { up: true }, p2: { up: true } });
});
