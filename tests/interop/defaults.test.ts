// FRR and BIRD with as little configuration as they can have.
import { chmodSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { scratchFolder, slow } from "../support/environment.js";
import { FRR_DAEMONS, startFrr } from "../support/frr.js";
import { openLab, runLive, until } from "../support/namespaces.js";

const scratch = scratchFolder();
chmodSync(scratch(""), 0o755);
let made = 0;
/** Tests run side by side, so each has a folder of its own. */
const folderFor = () =>
  (
    (folder) => (name, content?) =>
      scratch(`${folder}/${name}`, content)
  )(`lab${made++}`);

/** A real router at 10.9.0.2 with 203.0.113.1 behind it, opposite `near`. */
async function lay(context, tools, { near = {}, link = {}, ...top } = {}) {
  const lab = openLab(context, "ping", ...tools);
  const [router, emulator] = await Promise.all([lab.namespace(), lab.namespace()]);
  const file = folderFor();
  router.connect("eth0", emulator, "outer");
  router.sh("ip address add 10.9.0.2/24 dev eth0; ip address add 203.0.113.1/32 dev lo");
  const nodes = {
    outer: { type: "port", interface: "outer", address: "10.9.0.2/24" },
    near: { type: "router", as: 64500, id: "192.0.2.1", ...near },
    far: { type: "router", as: 64500 },
    server: { type: "host", address: "10.2.0.2/24" },
  };
  const links = {
    "near-far": { between: ["near", "far"] },
    wire: { between: ["outer", "near"], ...link },
    lan: { between: ["far", "server"] },
  };
  const scenario = file("scenario.json", JSON.stringify({ version: 1, ...top, nodes, links }));
  const pings = () => router.sh("ping -c 1 -W 0.2 -I 203.0.113.1 10.2.0.2 2>&1 || true").includes("1 received");
  return { router, file, pings, run: () => runLive(emulator, scenario, "--show", "near") };
}

async function startBird({ router, file }, protocol) {
  const config = `log stderr all; router id 192.0.2.200; protocol device {}
    protocol direct { ipv4; interface "lo"; } protocol kernel { ipv4 { export all; }; } ${protocol}`;
  await router.start("bird", "-d", "-c", file("bird.conf", config), "-s", file("bird.ctl")).printed(/Started/);
  return (command) => router.sh(`birdc -s ${file("bird.ctl")} ${command}`);
}

/** `settings` has `timers`, `priority` and `type`, or none of them. */
const OSPF = {
  frr: {
    tools: [`${FRR_DAEMONS}/ospfd`, "vtysh"],
    start({ router, file }, { timers, priority, type }) {
      const lines = [timers && "hello-interval 1", timers && "dead-interval 4", type && "network point-to-point"];
      if (priority !== undefined) lines.push(`priority ${priority}`);
      const own = lines.flatMap((line) => (line ? ` ip ospf ${line}\n` : [])).join("");
      return startFrr(router, file, { ospfd: `interface eth0\n${own}router ospf\n network 0.0.0.0/0 area 0\n` });
    },
  },
  bird: {
    tools: ["bird", "birdc"],
    start(lab, { timers, priority, type }) {
      const own = `${timers ? "hello 1; dead 4; wait 4;" : ""} ${type ? "type ptp;" : ""} ${priority === undefined ? "" : `priority ${priority};`}`;
      return startBird(lab, `protocol ospf { ipv4 { export all; }; area 0 { interface "eth0" { ${own} }; }; }`);
    },
  },
};
const QUICK = { ospf: { hello: "1s", dead: "4s", lsaInterval: "1s" } };

describe.concurrent.for(["frr", "bird"])("%s's OSPF", (make) => {
  async function expectRoutes(context, settings, id, role) {
    const near = { id, routes: { "198.51.100.0/24": "drop" }, ospf: { redistribute: ["static", "default"] } };
    const lab = await lay(context, OSPF[make].tools, { ...(settings.timers && QUICK), near, link: { ospf: true } });
    await OSPF[make].start(lab, settings);
    const { job, finish } = await lab.run();
    const routes = () => lab.router.sh("ip route");
    await until(
      "our routes",
      () => [/^10.2.0.0/m, /^198.51.100.0/m, /^default/m].every((each) => each.test(routes())),
      90,
    );
    await until("a ping", lab.pings);
    const { nodes, control } = await finish();
    expect(nodes.near.neighbors.find((row) => row.interface === "wire")).toMatchObject({ state: "Full", role });
    expect(nodes.near.database.filter(({ type }) => type === "network")).toHaveLength(settings.type ? 0 : 1);
    expect(Object.keys(control.messages.ospf).filter((name) => /^(malformed|restarts)/.test(name))).toEqual([]);
    expect(job.stderr).not.toMatch(/OSPF/);
  }

  test.concurrent("on its default settings exchanges routes with ours", slow, (context) =>
    expectRoutes(context, {}, "192.0.2.1", "designated"),
  );

  test.concurrent.for([
    ["as the backup", {}, "223.0.0.1", "backup"],
    ["when it cannot be elected", { priority: 0 }, "192.0.2.1", "other"],
    ["as a point-to-point neighbor", { type: true }, "192.0.2.1", "-"],
  ])("exchanges routes %s", slow, ([, settings, id, role], context) =>
    expectRoutes(context, { timers: true, ...settings }, id, role),
  );
});

describe.concurrent("a mismatch is told once, with both values and the fix", () => {
  const wanted = { link: { ospf: true }, ...QUICK };
  test.concurrent.for([
    ["timers", "", { link: { ospf: true } }, /hello interval of 1s, and ours is 10s; set ospf.hello to 1s/],
    [
      "area",
      "",
      { ...wanted, ospf: { ...QUICK.ospf, area: 7 } },
      /in area 0.0.0.0, and we are in 0.0.0.7; set ospf.area to 0.0.0.0/,
    ],
    [
      "MTU",
      "type ptp;",
      { ...wanted, link: { ospf: true, mtu: 1400 } },
      /MTU of 1500, and ours is 1400; set the link's `mtu`/,
    ],
    ["authentication", 'authentication simple; password "x";', wanted, /with a password, and we use none; turn/],
    ["a link without OSPF", "", QUICK, /gets no answer; give the link `ospf: true`/],
  ])("%s", slow, async ([, own, keys, message], context) => {
    const lab = await lay(context, ["bird"], keys);
    const { job, finish } = await lab.run();
    await startBird(lab, `protocol ospf { area 0 { interface "eth0" { hello 1; dead 4; ${own} }; }; }`);
    await job.printed(message);
    await new Promise((resolve) => setTimeout(resolve, 1200));
    await finish();
    expect(job.stderr.split("\n").filter((line) => message.test(line))).toHaveLength(1);
    expect(/formed no OSPF adjacency on wire: its neighbor's settings differ/.test(job.stderr)).toBe(
      keys.link !== undefined,
    );
  });
});

/** Each waits to be called. */
const BGP = {
  frr: {
    tools: [`${FRR_DAEMONS}/bgpd`, "vtysh"],
    async start({ router, file }, policy) {
      const neighbor = "neighbor 10.9.0.1";
      const bgpd = `router bgp 64501\n ${policy ? "no bgp ebgp-requires-policy" : ""}\n ${neighbor} remote-as 64500
        ${neighbor} passive\n address-family ipv4 unicast\n network 203.0.113.1/32\n`;
      const ask = await startFrr(router, file, { bgpd });
      return { table: () => ask("bgpd", "show ip bgp"), state: () => ask("bgpd", "show bgp neighbors") };
    },
  },
  bird: {
    tools: ["bird", "birdc"],
    async start(lab, policy) {
      const channel = policy ? "import all; export all;" : "import none; export none;";
      const ask = await startBird(
        lab,
        `protocol bgp ours { local as 64501; neighbor 10.9.0.1 as 64500; passive; ipv4 { ${channel} }; }`,
      );
      return { table: () => ask("show route protocol ours"), state: () => ask("show protocols ours") };
    },
  },
};
const peering = (as = 64501) => ({
  bgp: { mrai: "0s", connectRetry: "500ms", peers: { real: { address: "10.9.0.2", as } } },
});

describe.concurrent.for(["frr", "bird"])("%s's BGP", (make) => {
  test.concurrent(
    "is called by ARP, is not told of its own subnet, gets a Cease, and takes the next run at once",
    slow,
    async (context) => {
      const lab = await lay(context, BGP[make].tools, { near: peering() });
      const peer = await BGP[make].start(lab, true);
      for (const _ of ["first", "second"]) {
        const { job, finish } = await lab.run();
        await until("a ping", lab.pings, 20);
        expect(peer.table()).toContain("10.2.0.0/24");
        expect(peer.table()).not.toContain("10.9.0.0/24");
        expect((await finish()).bgp.converged).toBe(true);
        expect(job.stderr).not.toMatch(/BGP/);
        await until("the Cease", () => /Administrative shutdown/i.test(peer.state()), 3);
      }
    },
  );

  test.concurrent.for([
    ["without a policy", 64501, /Established/, true, /sent no routes.*policy/],
    ["in another AS", 64999, /./, false, /is in AS 64501, and the scenario says 64999/],
  ])("%s has the run say so", slow, async ([, as, state, converged, message], context) => {
    const lab = await lay(context, BGP[make].tools, { near: peering(as) });
    const peer = await BGP[make].start(lab, false);
    const { job, finish } = await lab.run();
    const wasCalled = () => /PassiveOpens +[1-9]/.test(lab.router.sh("nstat -as TcpPassiveOpens"));
    await until(`a call, and ${state}`, () => wasCalled() && state.test(peer.state()));
    await new Promise((resolve) => setTimeout(resolve, 300));
    expect((await finish()).bgp.converged).toBe(converged);
    expect(job.stderr).toMatch(message);
  });
});
