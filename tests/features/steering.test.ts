import { expect, test } from "vitest";
import { chain, router, run } from "../support/scenarios.js";

/** How many packets take the LSP by `detour`, how many the direct link, and the warnings. */
async function split(steered, other) {
  const { nodes, links } = chain({ head: router(), tail: router() });
  const flow = { from: "h1", to: "h2", rate: "5Mpps", frame: 100 };
  const warnings = [];
  const result = await run(
    {
      duration: "20ms",
      nodes: { ...nodes, detour: router() },
      links: { ...links, up: { between: ["head", "detour"] }, down: { between: ["detour", "tail"] } },
      tunnels: { lsp: { type: "static-lsp", path: ["head", "detour", "tail"] } },
      traffic: { steered: { ...flow, count: 10, tunnel: "lsp", ...steered }, other: { ...flow, count: 7, ...other } },
    },
    { onWarning: (text) => warnings.push(text) },
  );
  return [result.links.up[0].packets, result.links["head-tail"][0].packets, warnings];
}

test.each([
  [{}, { port: 7001 }],
  [{ port: 0 }, {}],
  [{}, { dscp: 8 }],
  [{}, { protocol: "tcp" }],
  [{ protocol: "icmp" }, {}],
  [{ flows: 10 }, { sourcePort: 49_162 }],
  [{ flows: 10, sourcePort: 65_530 }, { sourcePort: 4 }],
  [{ to: "2001:db8:2::2" }, { to: "2001:db8:2::2", dscp: 1 }],
])("a tunnel takes the flow %j and not %j", async (steered, other) => {
  expect(await split(steered, other)).toEqual([10, 7, []]);
});

test.each(["10.2.0.2", "2001:db8:2::2"])("a tunnel takes five-tuples that span source addresses, to %s", async (to) => {
  expect(await split({ to, flows: 70_000, count: 70_000 }, { to, sourcePort: 0 })).toEqual([70_000, 7, []]);
});

test("flows with the same bytes share the tunnel, and a warning says so", async () => {
  expect(await split({ flows: 10 }, { sourcePort: 49_161 })).toEqual([
    17,
    0,
    [expect.stringMatching(/steered and other .* `port`/)],
  ]);
});
