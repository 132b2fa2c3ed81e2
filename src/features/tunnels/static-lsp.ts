import type { Path } from "../../document/issues.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import type { NextHop } from "../../network/routes/routing.js";
import { namedNextHops } from "../../network/routes/written.js";
import { openHead } from "./head.js";
import { labelsOf } from "./labels.js";
import { listTunnel } from "./result.js";
import type { StaticLsp } from "./schema.js";

const EXPLICIT_NULL = 0;

/** The labels that an LSP insists on, each with the router that must have it free. */
function wantedLabels(routers: RouterNode[], { labels, innerLabel }: StaticLsp): [RouterNode, number][] {
  const outer = labels.map((label, link): [RouterNode, number] => [routers[link + 1], label]);
  return innerLabel === undefined ? outer : [...outer, [routers[routers.length - 1], innerLabel]];
}

function check({ origin }: Network, routers: RouterNode[], spec: StaticLsp, path: Path): void {
  const labeled = routers.length - (spec.last === "label" ? 1 : 2);
  if (new Set(routers).size < routers.length) throw origin.error([...path, "path"], "passes a router twice");
  if (spec.labels.length > labeled) {
    throw origin.error(
      [...path, "labels"],
      `has too many: with \`last: ${spec.last}\`, ${labeled} links carry a label of their own`,
    );
  }
  const wanted = wantedLabels(routers, spec);
  for (const [index, [router, label]] of wanted.entries()) {
    const repeated = wanted.findIndex((other) => other[0] === router && other[1] === label) < index;
    if (repeated || labelsOf(router).isTaken(label))
      throw origin.error(path, `${router.name} already uses label ${label}; choose another`);
  }
}

/** Checks the LSP, writes it into its routers, and returns what removes it. */
export function addStaticLsp(network: Network, name: string, spec: StaticLsp): () => void {
  const path = ["tunnels", name];
  const routers = spec.path.map((router, index) => network.node(router, [...path, "path", index], "router"));
  const hops: NextHop[] = routers
    .slice(1)
    .map((next, link) => namedNextHops(network, routers[link], next.name, [...path, "path"])[0]);
  check(network, routers, spec, path);
  const held: [RouterNode, number][] = [];
  const take = (router: RouterNode, wanted: number | undefined): number => {
    held.push([router, labelsOf(router).take(wanted)]);
    return held[held.length - 1][1];
  };
  const [head, tail] = [routers[0], routers[routers.length - 1]];
  const inner = spec.innerLabel === undefined ? [] : [take(tail, spec.innerLabel)];
  const lastLabel = spec.last === "label" ? take(tail, spec.labels[hops.length - 1]) : undefined;
  for (const [, label] of held) tail.engine.setLabel(label, { action: "pop" });
  // From the tail back, each router learns the label that the next one expects; none means that it pops.
  let out = spec.last === "explicit-null" ? EXPLICIT_NULL : lastLabel;
  for (let index = routers.length - 2; index > 0; index--) {
    const { engine, routing } = routers[index];
    const label = take(routers[index], spec.labels[index - 1]);
    const hop = routing.hopFor([hops[index]]);
    engine.setLabel(label, out === undefined ? { action: "pop", hop } : { action: "swap", label: out, hop });
    out = label;
  }
  const entrance = openHead(network, name, head, spec.prefixes);
  entrance.lead({ ...hops[0], labels: out === undefined ? inner : [out, ...inner] });
  const unlist = listTunnel(network, name, () => ({
    state: hops.every(({ via }) => via.up) ? "up" : "down",
    path: spec.path,
  }));
  return () => {
    entrance.close();
    unlist();
    for (const [router, label] of held.splice(0)) labelsOf(router).release(label);
  };
}
