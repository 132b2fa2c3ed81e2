// A result in Prometheus's text format.
import type { Result } from "../../scenario/result.js";

export const PROMETHEUS_CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

const SECOND = 1e9;

type Sample = [labels: Record<string, string>, value: number];

function quoted(text: string): string {
  return `"${text.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}

/** Nothing if there are no samples. A name that ends in `_total` is a counter. */
function metric(name: string, help: string, samples: Sample[]): string {
  if (samples.length === 0) return "";
  const full = `slotplane_${name}`;
  const lines = samples.map(([labels, value]) => {
    const pairs = Object.entries(labels).map(([label, text]) => `${label}=${quoted(text)}`);
    return `${full}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${value}\n`;
  });
  return `# HELP ${full} ${help}\n# TYPE ${full} ${name.endsWith("_total") ? "counter" : "gauge"}\n${lines.join("")}`;
}

/** A sample for each named thing. */
function by<T>(label: string, things: Record<string, T>, read: (thing: T) => number): Sample[] {
  return Object.entries(things).map(([name, thing]) => [{ [label]: name }, read(thing)]);
}

/** A sample for each named thing and each reason that it has. */
function byReason<T>(label: string, things: Record<string, T>, read: (thing: T) => Record<string, number>): Sample[] {
  return Object.entries(things).flatMap(([name, thing]) =>
    Object.entries(read(thing)).map(([reason, count]): Sample => [{ [label]: name, reason }, count]),
  );
}

function flowMetrics({ flows }: Result): string[] {
  const ofFlows = (name: string, help: string, read: (flow: Result["flows"][string]) => number): string =>
    metric(name, help, by("flow", flows, read));
  const drops = byReason("flow", flows, (flow) => flow.dropped);
  return [
    ofFlows("offered_packets_total", "Packets that entered the network.", (flow) => flow.offered),
    ofFlows("delivered_packets_total", "Packets that arrived.", (flow) => flow.delivered),
    ofFlows("delivered_bytes_total", "Frame bytes that arrived.", (flow) => flow.deliveredBytes),
    ofFlows("in_flight_packets", "Packets in queues, slots and links.", (flow) => flow.inFlight),
    ofFlows("mean_latency_seconds", "Mean latency since the start.", (flow) => flow.latencyNs.mean / SECOND),
    metric("dropped_packets_total", "Packets that were dropped.", drops),
  ];
}

function networkMetrics({ durationNs, links, stars, tunnels }: Result): string[] {
  const directions = Object.entries(links).flatMap(([link, both]) =>
    both.map(({ from, packets }): Sample => [{ link, from }, packets]),
  );
  const throughputs = by("star", stars, (star) => star.throughput);
  const states = by("tunnel", tunnels, (tunnel) => Number(tunnel.state === "up"));
  return [
    metric("virtual_seconds_total", "Virtual time since the start.", [[{}, durationNs / SECOND]]),
    metric("link_packets_total", "Packets sent in one direction of a link.", directions),
    metric("star_throughput_ratio", "Delivered bytes over raw capacity since the start or the warmup.", throughputs),
    metric("tunnel_up", "Whether a tunnel is up.", states),
  ];
}

function liveMetrics({ host: { live } }: Result): string[] {
  if (live === undefined) return [];
  const ofPorts = (name: string, help: string, field: "up" | "received" | "sent"): string =>
    metric(
      name,
      help,
      by("port", live.ports, (port) => Number(port[field])),
    );
  const lost = byReason("port", live.ports, ({ overrun, unsupported, refused }) => ({ overrun, unsupported, refused }));
  return [
    metric("max_lag_seconds", "The furthest behind the wall clock.", [[{}, live.maxLagNs / SECOND]]),
    metric("late_seconds_total", "Wall time spent too far behind.", [[{}, live.lateNs / SECOND]]),
    ofPorts("port_up", "Whether a live port's interface is up.", "up"),
    ofPorts("port_received_frames_total", "Frames taken from outside.", "received"),
    ofPorts("port_sent_frames_total", "Frames sent outside.", "sent"),
    metric("port_lost_frames_total", "Frames lost between the outside and the network.", lost),
  ];
}

export function formatMetrics(result: Result): string {
  return [...networkMetrics(result), ...flowMetrics(result), ...liveMetrics(result)].join("");
}
