// Changes to a running network's labels and tunnels.
import { z } from "zod";
import { InputError } from "../errors.js";
import { addSignaledTunnel, isSignaled } from "../features/signaled/feature.js";
import { addLabelEntry } from "../features/static-routes/listed.js";
import { labelEntry, staticRouteKeys } from "../features/static-routes/schema.js";
import { addBackboneTunnel } from "../features/tunnels/backbone.js";
import { tunnelRemovers } from "../features/tunnels/feature.js";
import { labelsOf } from "../features/tunnels/labels.js";
import { addStaticLsp } from "../features/tunnels/static-lsp.js";
import type { Network } from "../network/network.js";
import type { RouterNode } from "../network/nodes.js";
import { perNetwork } from "../network/state.js";
import { scenarioSchema } from "../scenario/schema.js";
import { checked, refuse } from "./arguments.js";

/** The labels that `labels` or `setLabel` gave each router. The others that are taken belong to tunnels. */
const listedLabels = perNetwork(() => new Map<RouterNode, Set<number>>());

function listedAt(network: Network, router: RouterNode): Set<number> {
  const listed =
    listedLabels(network).get(router) ?? new Set(staticRouteKeys.ofRouter(router).labels.map((entry) => entry.in));
  listedLabels(network).set(router, listed);
  return listed;
}

export function setLabel(network: Network, router: RouterNode, given: unknown): void {
  const entry = checked("setLabel", labelEntry, given);
  const listed = listedAt(network, router);
  if (!listed.has(entry.in) && labelsOf(router).isTaken(entry.in)) {
    throw new InputError(`setLabel: a tunnel uses label ${entry.in} at ${router.name}; choose another`);
  }
  addLabelEntry(network, router, entry, ["setLabel"]);
  listed.add(labelsOf(router).take(entry.in));
}

export function removeLabel(network: Network, router: RouterNode, label: number): void {
  if (!listedAt(network, router).delete(label)) refuse("removeLabel", label, `a label that was set at ${router.name}`);
  labelsOf(router).release(label);
}

export function addTunnel(network: Network, name: string, given: unknown): void {
  const tunnels = checked("addTunnel", scenarioSchema.shape.tunnels, {
    [checked("addTunnel", z.string(), name)]: given,
  });
  const spec = tunnels.get(name);
  const removers = tunnelRemovers(network);
  if (spec === undefined || removers.has(name)) refuse("addTunnel", name, "a name that is free");
  if (spec.type === "forwarding-adjacency") {
    throw new InputError("addTunnel: a forwarding adjacency is a link, and links must be in the scenario");
  }
  if (spec.type === "static-lsp") removers.set(name, addStaticLsp(network, name, spec));
  else if (spec.type === "pbb-te" && !isSignaled(spec)) removers.set(name, addBackboneTunnel(network, name, spec));
  else removers.set(name, addSignaledTunnel(network, name, spec));
}

export function removeTunnel(network: Network, name: string): void {
  const remove = tunnelRemovers(network).get(name) ?? refuse("removeTunnel", name, "the name of a tunnel");
  tunnelRemovers(network).delete(name);
  remove();
}
