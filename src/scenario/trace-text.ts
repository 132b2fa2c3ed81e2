import type { TracedPacket, TraceStep } from "./trace.js";

function describeStep({ timeNs, node, stage, ...details }: TraceStep, nodeWidth: number): string {
  const facts = Object.entries(details).map(([key, value]) => `${key} ${value}`);
  return `  ${(timeNs / 1000).toFixed(3).padStart(14)} µs  ${node.padEnd(nodeWidth)}  ${stage.padEnd(11)}  ${facts.join(", ")}`.trimEnd();
}

export function describeTrace(packets: TracedPacket[]): string {
  return packets
    .map(({ flow, steps }, index) => {
      const nodeWidth = Math.max(...steps.map(({ node }) => node.length));
      return [
        `Packet ${index + 1} of the trace, flow ${flow}`,
        ...steps.map((step) => describeStep(step, nodeWidth)),
      ].join("\n");
    })
    .join("\n\n");
}
