import { expect, test } from "vitest";
import { scratchFolder, slow } from "../support/environment.js";
import { FRR_DAEMONS, startFrr } from "../support/frr.js";
import { openLab, runLive, until } from "../support/namespaces.js";

const scratch = scratchFolder();

const OSPFD_CONFIG = `
interface eth0
 ip ospf network point-to-point
 ip ospf hello-interval 1
 ip ospf dead-interval 10
router ospf
 ospf router-id 192.0.2.200
 capability opaque
 network 10.9.0.0/24 area 0
 network 203.0.113.0/24 area 0
 redistribute kernel
`;

/** FRR's neighbor has the lower router ID in one run and the higher in the other, so each is the master once. */
const scenario = (id) => ({
  version: 1,
  ospf: { hello: "1s", dead: "10s" },
  nodes: {
    frr: { type: "port", interface: "frr", address: "10.9.0.2/24" },
    near: { type: "router", id },
    far: { type: "router", id: "192.0.2.2" },
    server: { type: "host", address: "10.2.0.2/24" },
  },
  links: {
    "frr-near": { between: ["frr", "near"], ospf: true, mtu: 1500 },
    "near-far": { between: ["near", "far"], rate: "400Mbps", cost: 7 },
    "far-server": { between: ["far", "server"] },
  },
});

test.for(["192.0.2.1", "192.0.2.250"])(
  "FRR's ospfd reaches Full with %s, exchanges routes both ways, and lists our TE LSAs",
  { ...slow, timeout: 120_000 },
  async (id, context) => {
    const lab = openLab(context, `${FRR_DAEMONS}/ospfd`, "vtysh", "ping");
    const [router, emulator] = await Promise.all([lab.namespace(), lab.namespace()]);
    router.connect("eth0", emulator, "frr");
    router.sh(`ip address add 10.9.0.2/24 dev eth0; ip address add 203.0.113.1/32 dev lo
      ip route add 198.51.100.0/24 dev eth0`);
    const ask = await startFrr(router, scratch, { ospfd: OSPFD_CONFIG });
    const vtysh = (command) => ask("ospfd", command);
    const { finish } = await runLive(emulator, scratch("frr.json", JSON.stringify(scenario(id))), "--show", "far");

    await until("the adjacency", () => /Full/.test(vtysh("show ip ospf neighbor")));
    await until("our routes in the kernel", () => router.sh("ip route").includes("10.2.0.0/24"));
    expect(JSON.parse(vtysh("show ip ospf route json"))["10.2.0.0/24"].cost).toBe(10 + 7 + 1);
    // The reply needs the route that `far` has learned from FRR.
    await until("a ping", () => router.sh("ping -c 1 -W 1 -I 203.0.113.1 10.2.0.2 || true").includes("1 received"));
    const teLsas = vtysh("show ip ospf database opaque-area adv-router 192.0.2.2");
    expect(teLsas).toContain("Router-Address: 192.0.2.2");
    expect(teLsas).toContain(`Link-ID: ${id}`);
    expect(teLsas).toContain("Traffic Engineering Metric: 7");
    expect(teLsas).toContain("Maximum Bandwidth: 5e+07");
    const [ours] = JSON.parse(vtysh("show ip ospf neighbor json")).neighbors[id];
    expect(ours.nbrState ?? ours.state).toMatch(/^Full/);

    const { nodes, control } = await finish();
    const learned = nodes.far.fibs.filter((route) => route.source === "ospf").map((route) => route.prefix);
    expect(learned).toEqual(expect.arrayContaining(["203.0.113.1/32", "198.51.100.0/24"]));
    expect(Object.keys(control.messages.ospf).filter((name) => /^(malformed|restarts)/.test(name))).toEqual([]);
  },
);
