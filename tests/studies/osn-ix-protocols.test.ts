// The study's `osn-ix` scheme beside OSPF-TE, BGP and RSVP-TE in a scenario, on one network and one sequence of calls.

import { runScenario } from "slotplane";
import { expect, test } from "vitest";
import { seededRandom } from "../../src/random.js";
import { buildNetwork } from "../../src/studies/osn-ix/network.js";
import { interRouter } from "../../src/studies/osn-ix/schemes.js";
import { settingOf } from "../../src/studies/osn-ix/simulate.js";
import { below, pick } from "../../src/studies/sampling.js";
import { slow } from "../support/environment.js";

const STAR_SLOTS = 20;
const SLOT_RATE = 50e6;
const FIRST_CORE = 24;
const name = (node) => `n${node}`;

test.each([
  ["single", 1],
  ["diverse", 2],
])("with `rsvp.cost: residual`, %s calls take the study's paths and cores", slow, async (routing, seed) => {
  const random = seededRandom(seed);
  const network = buildNetwork("random", random);
  const setting = settingOf({ network, routing, linkSlots: 1, starSlots: STAR_SLOTS });
  const { providers } = network;
  const scenario = {
    version: 1,
    rsvp: { cost: "residual", hello: false },
    ospf: { lsaInterval: "10ms" },
    nodes: {},
    links: {},
    tunnels: {},
  };
  // The links all differ in size, so that no two paths tie.
  const sizes = Array.from({ length: 36 }, (_, index) => 23 + 2 * index);
  for (const [side, { routers, edges, links }] of providers.entries()) {
    for (const node of [...routers, ...edges]) scenario.nodes[name(node)] = { type: "router", as: 64501 + side };
    for (const { id, from, to } of links.filter((_, index) => index % 2 === 0)) {
      const [slots] = sizes.splice(below(sizes.length, random), 1);
      scenario.links[`l${id}`] = { between: [name(from), name(to)], rate: `${slots * SLOT_RATE}bps` };
      for (let slot = 1; slot < slots; slot++) setting.occupancy.give([[network.links[id], network.links[id + 1]]]);
    }
  }
  const edges = providers.flatMap((provider) => provider.edges.map(name));
  const star = {
    type: "aapn",
    edges,
    cores: 3,
    rate: `${STAR_SLOTS * SLOT_RATE}bps`,
    slot: "100us",
    guard: "0ns",
    frameSlots: STAR_SLOTS,
    routeServer: edges[0],
  };
  const expected = {};
  const calls = 60;
  for (let call = 0; call < calls; call++) {
    const [head, tail] = random() < 0.5 ? providers : providers.toReversed();
    const [from, to] = [pick(head.routers, random), pick(tail.routers, random)];
    const paths = interRouter("osn-ix", setting, head, tail)(from, to);
    setting.occupancy.take(paths);
    const [active, standby] = paths.map((path) => {
      const nodes = [from, ...path.map((link) => link.to)];
      return { path: nodes.filter((node) => node < FIRST_CORE).map(name), cores: [Math.max(...nodes) - FIRST_CORE] };
    });
    expected[`call${call}`] = { ...active, ...(standby && { standby }) };
    const timing = { start: `${5000 + 200 * call}ms`, reoptimize: false };
    scenario.tunnels[`call${call}`] = {
      type: "mpls",
      from: name(from),
      to: name(to),
      bandwidth: `${SLOT_RATE}bps`,
      protect: routing === "diverse",
      ...timing,
    };
  }
  const { tunnels } = await runScenario({ ...scenario, stars: { ix: star }, duration: `${5000 + 200 * calls}ms` });
  expect(tunnels).toMatchObject(expected);
});
