// Gathers the fast path's trace records into the story of each packet.
import { didYouMean } from "../document/near-miss.js";
import { hyphenated } from "../engine/flows.js";
import { Drop, TRACE_RECORD, TraceRecord, TraceStage } from "../engine/layout/core.js";
import { ILLEGAL_CLASS, LabelAction, PacketType } from "../engine/layout/forward.js";
import type { EngineNode } from "../engine/node.js";
import { EngineRouter } from "../engine/router.js";
import { InputError } from "../errors.js";
import type { Network } from "../network/network.js";
import { formatAddress, formatMac, formatPrefix } from "../wire/address.js";
import { getMac, viewOf } from "../wire/ethernet.js";

type Details = Record<string, string | number | boolean>;

export type TraceStep = { timeNs: number; node: string; stage: string } & Details;

export interface TracedPacket {
  flow: string;
  steps: TraceStep[];
}

export interface Traced {
  /** With `--trace`: the first packets, in the order in which they were sent. */
  trace?: TracedPacket[];
}

const fibName = (choice: number): string => (choice === ILLEGAL_CLASS ? "illegal" : ("GPT"[choice] ?? String(choice)));

function lookupDetails(node: EngineNode, choice: number, bytes: Uint8Array): Details {
  const address = bytes.length === 4 ? viewOf(bytes).getUint32(0) : bytes;
  const route = node instanceof EngineRouter ? node.match(choice, address) : undefined;
  return {
    fib: fibName(choice),
    destination: formatAddress(address),
    prefix: route ? formatPrefix(route.prefix) : "none",
  };
}

function detailsOf(network: Network, node: EngineNode, { stage, a, b, c, at, addressBytes }: TraceRecord): Details {
  const addressAt = at + TraceRecord.offsets.address;
  const address = network.plane.memory.bytes.slice(addressAt, addressAt + addressBytes);
  const stages: Record<TraceStage, () => Details> = {
    [TraceStage.Send]: () => ({ bytes: a + 4 }),
    [TraceStage.Classify]: () => ({ type: hyphenated(PacketType[a]), domain: b ? "T" : "P", fib: fibName(c) }),
    [TraceStage.Lookup]: () => lookupDetails(node, a, address),
    [TraceStage.Label]: () => ({
      label: b,
      action: hyphenated(LabelAction[a]),
      ...(a === LabelAction.Swap && { to: c }),
    }),
    [TraceStage.Push]: () => ({ label: a }),
    [TraceStage.Encapsulate]: () => ({ isid: a, vid: b }),
    [TraceStage.Esp]: () => ({ destination: formatMac(getMac(viewOf(address), 0)), vid: a }),
    [TraceStage.Decapsulate]: () => ({ isid: a }),
    [TraceStage.Switch]: () => ({ vlan: a, flooded: b !== 0 }),
    [TraceStage.Rule]: () => ({ rule: a }),
    [TraceStage.Output]: () => ({ port: network.nodes.get(node.name)?.interfaces[a]?.name ?? a }),
    [TraceStage.Voq]: () => ({ edge: a, class: b }),
    [TraceStage.Slot]: () => ({ slot: a, core: b, wavelength: c }),
    [TraceStage.Deliver]: () => ({}),
    [TraceStage.Drop]: () => ({ reason: hyphenated(Drop[a]) }),
  };
  return stages[stage as TraceStage]();
}

/** Follows the packets that `network.options.trace` asks for, and returns what adds them to the result. */
export function startTrace(network: Network): ((result: Traced) => void) | undefined {
  const { plane, flows, options } = network;
  if (options.trace === undefined) return undefined;
  const { count, flow: only } = options.trace;
  if (only !== undefined && !flows.has(only))
    throw new InputError(`there is no flow "${only}" to trace; ${didYouMean(only, flows.keys())}`);
  const names = new Map([...flows].map(([name, { id }]) => [id, name]));
  const batch: { id: string; flow: number; node: number; step: TraceStep }[] = [];
  const packets: TracedPacket[] = [];
  const open = new Map<string, TracedPacket | undefined>();
  network.driver.listeners.set(TRACE_RECORD, {
    record(at) {
      const record = plane.memory.record(TraceRecord, at);
      const { flow, stream, born, time, stage } = record;
      const node = plane.nodes[record.node];
      const id = `${flow} ${stream} ${born}`;
      // Every source marks its own first packets, so many more come than are wanted.
      if (packets.length === count && open.get(id) === undefined) return;
      const step = {
        timeNs: time,
        node: node.name,
        stage: hyphenated(TraceStage[stage]),
        ...detailsOf(network, node, record),
      };
      batch.push({ id, flow, node: record.node, step });
    },
    flush() {
      for (const { id, flow, step } of batch
        .splice(0)
        .sort((a, b) => a.step.timeNs - b.step.timeNs || a.node - b.node)) {
        if (step.stage === "send") {
          const wanted = packets.length < count;
          open.set(id, wanted ? packets[packets.push({ flow: names.get(flow) ?? "", steps: [] }) - 1] : undefined);
        }
        open.get(id)?.steps.push(step);
      }
    },
  });
  return (result) => {
    network.driver.collect();
    result.trace = packets;
  };
}
