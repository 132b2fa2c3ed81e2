import { expect, test } from "vitest";
import { cliPath, scratchFolder, slotplane, slow, tsharkFields } from "../../support/environment.js";
import { openLab, until } from "../../support/namespaces.js";
import { checksumErrors, iperf, ping, ports, scenarioRunner, twoHosts } from "./hosts.js";

const scratch = scratchFolder();
const run = scenarioRunner(scratch);
const TOOLS = ["ping", "iperf3"];

const wire = (nodes = ports) => ({ nodes, links: { wire: { between: ["left", "right"] } } });
const wireFile = (left) =>
  scratch("wire.json", JSON.stringify({ version: 1, ...wire({ left, right: { type: "host" } }) }));

test("offloaded TCP, UDP and tunnel traffic enters as wire frames that tshark finds right", slow, async (context) => {
  const { left, middle, right } = await twoHosts(openLab(context, "tshark", ...TOOLS), { routed: false });
  for (const [index, host] of [left, right].entries()) {
    host.sh(`ip link add name vx up type vxlan id 7 remote 10.0.0.${2 - index} dstport 4789 udpcsum dev eth0`);
    host.sh(`ip address add 10.7.0.${index + 1}/24 dev vx`);
  }
  const { finish } = await run(middle, { ...wire(), capture: ["wire"] }, "--out", scratch("out"));
  for (const target of ["10.0.0.2", "fd00::2", "10.7.0.2"]) iperf(left, target, "--bytes 1M");
  iperf(left, "10.0.0.2", "--udp --length 333 --blockcount 5");
  const { host } = await finish();
  const checks = ["ip", "tcp", "udp"].flatMap((protocol) => ["-o", `${protocol}.check_checksum:TRUE`]);
  const fields = ["frame.len", "ip.checksum.status", "tcp.checksum.status", "udp.checksum.status"];
  const rows = tsharkFields(scratch("out/wire.pcapng"), fields, checks);
  expect(Math.max(...rows.map(([length]) => Number(length)))).toBe(1514);
  expect(new Set(rows.flatMap(([, ...statuses]) => statuses.join(",").match(/\d/g) ?? []))).toEqual(new Set(["1"]));
  expect(host.live.ports.left.unsupported).toBe(0);
  // Coalescing shows as fewer, larger frames.
  expect(JSON.parse(right.sh("ip -json -stats link show eth0"))[0].stats64.rx.packets).toBeLessThan(
    host.live.ports.right.sent,
  );
  expect(checksumErrors(right)).toBe(0);
});

test("VLAN tags that the kernel strips are put back, and what we send does not come back", slow, async (context) => {
  const middle = await openLab(context, "tshark").namespace();
  middle.sh("echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6");
  middle.connect("left", middle, "right");
  const tagged = { from: "a", to: "b", vlan: [300, 20], pcp: 5, rate: "100pps", count: 10, start: "100ms" };
  const { job } = await run(
    middle,
    {
      duration: "1s",
      nodes: { ...ports, a: { type: "host" }, b: { type: "host" } },
      links: { out: { between: ["a", "left"] }, back: { between: ["right", "b"] } },
      traffic: { tagged: { ...tagged, to: "left" } },
      capture: ["back"],
    },
    "--out",
    scratch("tags"),
  );
  expect(await job.ended).toBe(0);
  expect(JSON.parse(job.stdout).host.live.ports).toMatchObject({
    left: { sent: 10, received: 0 },
    right: { sent: 0, received: 10 },
  });
  const tags = tsharkFields(scratch("tags/back.pcapng"), ["ieee8021ad.id", "ieee8021ad.priority", "vlan.id"]);
  expect(tags).toEqual(Array(10).fill(["300", "5", "20"]));
});

test("an interface may go down, come back, and be made anew", slow, async (context) => {
  const { left, middle, right } = await twoHosts(openLab(context, ...TOOLS), { routed: false });
  const { job, finish } = await run(middle, wire());
  const changes = () => job.stderr.match(/interface of port right is/g)?.length;
  expect(ping(left, "10.0.0.2")).toHaveLength(5);
  middle.sh("ip link set right down");
  await until("the port to go down", () => changes() === 1);
  expect(ping(left, "10.0.0.2", "-c 1 -W 0.2")).toEqual([]);
  middle.sh("ip link set right up");
  await until("the port to come up", () => changes() === 2);
  expect(ping(left, "10.0.0.2")).toHaveLength(5);
  middle.sh("ip link delete right");
  await until("the port to go down", () => changes() === 3);
  right.connect("eth0", middle, "right");
  right.sh("ip address add 10.0.0.3/24 dev eth0");
  await until("the port to come up", () => changes() === 4);
  expect(ping(left, "10.0.0.3")).toHaveLength(5);
  expect((await finish()).packets.dropped["link-down"]).toBeGreaterThan(0);
});

test("a frame that is too long for the interface is counted, and holds up no other", slow, async (context) => {
  const { left, middle, right } = await twoHosts(openLab(context, ...TOOLS), { routed: false });
  right.sh("ip link set eth0 mtu 1280");
  const { finish } = await run(middle, wire());
  expect(ping(left, "10.0.0.2", "-c 2 -i 0.05 -W 0.3 -s 1400")).toEqual([]);
  expect(ping(left, "10.0.0.2")).toHaveLength(5);
  expect((await finish()).host.live.ports.right.refused).toBe(2);
});

test.for([false, true])("a frame over the interface's own MTU is refused (xdp: %s)", slow, async (xdp, context) => {
  const { left, middle } = await twoHosts(openLab(context, ...TOOLS), { routed: false });
  middle.sh("ip link set right mtu 1280");
  const { finish } = await run(middle, wire({ left: { ...ports.left, xdp }, right: { ...ports.right, xdp } }));
  expect(ping(left, "10.0.0.2", "-c 2 -i 0.05 -W 0.3 -s 1400")).toEqual([]);
  expect(ping(left, "10.0.0.2")).toHaveLength(5);
  expect((await finish()).host.live.ports.right.refused).toBe(2);
});

test(
  "AF_XDP carries TCP whose checksums were left to the card, and lets go of its interfaces",
  slow,
  async (context) => {
    const { left, middle, right } = await twoHosts(openLab(context, ...TOOLS), { routed: false });
    const { job } = await run(
      middle,
      wire({ left: { ...ports.left, xdp: true }, right: { ...ports.right, xdp: true } }),
    );
    for (const target of ["10.0.0.2", "fd00::2"])
      expect(iperf(left, target, "--bytes 10M").end.sum_received.bytes).toBeGreaterThan(1e6);
    expect(checksumErrors(right)).toBe(0);
    expect(middle.sh("ip link")).toContain("xdp");
    await job.stop("SIGKILL");
    await until("the programs to go", () => !middle.sh("ip link").includes("xdp"));
  },
);

test("TAP devices carry TCP from other namespaces, and go away even if we are killed", slow, async (context) => {
  const lab = openLab(context, ...TOOLS);
  const [left, right] = [await lab.namespace(), await lab.namespace()];
  const { job } = await run(left, wire({ left: { type: "port", tap: "tap0" }, right: { type: "port", tap: "tap1" } }));
  left.sh(`ip address add 10.0.0.1/24 dev tap0; ip link set tap1 netns ${right.pid}`);
  right.sh("ip address add 10.0.0.2/24 dev tap1; ip link set tap1 up");
  await right.start("iperf3", "--server", "--forceflush").printed(/listening/);
  expect(iperf(left, "10.0.0.2", "--bytes 20M").end.sum_received.bytes).toBeGreaterThan(10e6);
  expect(checksumErrors(right)).toBe(0);
  right.sh("ip link delete tap1");
  await job.printed(/port right is down/);
  await job.stop("SIGKILL");
  await until("the device to go", () => !left.sh("ip link").includes("tap0"));
});

test("a port that cannot open says what is missing", slow, async (context) => {
  const namespace = await openLab(context, "setpriv").namespace();
  const failure = (port, before = "") =>
    namespace.sh(
      `${before} '${process.execPath}' '${cliPath}' run ${wireFile({ type: "port", ...port })} 2>&1 || echo $?`,
    );
  const unprivileged = "setpriv --bounding-set=-net_raw,-net_admin";
  expect(failure({ interface: "eth9" })).toMatch(
    /nodes\.left\.interface: cannot open interface eth9: .*no such.*\n2\n$/,
  );
  expect(failure({ interface: "lo" })).toContain("not an Ethernet interface");
  expect(failure({ tap: "lo" })).toContain("an interface of another kind");
  expect(failure({ interface: "lo" }, unprivileged)).toContain("CAP_NET_RAW");
  expect(failure({ tap: "tap0" }, unprivileged)).toContain("CAP_NET_ADMIN");
});

test("without the addon, a port says how to get it", () => {
  const env = { ...process.env, SLOTPLANE_ADDON: scratch("absent.node") };
  const { status, stderr } = slotplane(["run", wireFile({ type: "port", tap: "tap0" })], { env });
  expect(status).toBe(2);
  expect(stderr).toMatch(/TAP device tap0 needs (the native addon.*build:addon|Linux)/);
});

test("frames that wait in the kernel, or overflow its ring, are reported", slow, async (context) => {
  const { left, middle } = await twoHosts(openLab(context, ...TOOLS), { routed: false });
  const { job, finish } = await run(middle, wire());
  ping(left, "10.0.0.2");
  process.kill(-job.pid, "SIGSTOP");
  left.sh("bash -c 'for n in {1..6000}; do echo > /dev/udp/10.0.0.2/9; done; sleep 0.3'");
  process.kill(-job.pid, "SIGCONT");
  await until("the backlog to clear", () => ping(left, "10.0.0.2", "-c 1").length === 1);
  const { maxLagNs, ports } = (await finish()).host.live;
  expect(maxLagNs).toBeGreaterThan(300e6);
  expect(ports.left.overrun).toBeGreaterThanOrEqual(6000 - 4096);
  expect(job.stderr).toMatch(/behind the wall clock.*port left lost \d+ frames/s);
});
