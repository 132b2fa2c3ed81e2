// The scenario of a tester that is given only the two ports of a device.
import { existsSync, readFileSync, statSync } from "node:fs";
import { InputError } from "../../errors.js";

export interface Wiring {
  xdp?: boolean;
  /** Of the memif sockets. */
  server?: boolean;
  /** The line rate. */
  rate?: string;
  /** A router's addresses on the two ports, with their lengths. */
  gateways?: string[];
}

/** From the range that RFC 2544 has for testers. They are on one subnet, so that a bridge or a wire joins them. */
const HOSTS = ["198.18.0.2/15", "198.19.0.2/15"];
const USUAL_RATE = "10Gbps";
/** The way back is only the tester's ear, so it must add no wait and lose nothing. */
const RETURN_LINK = { rate: "1.6Tbps", delay: "0ns", queue: "1GiB" };

const isSocket = (name: string): boolean =>
  /^@|\/|\.sock(et)?$/.test(name) || statSync(name, { throwIfNoEntry: false })?.isSocket() === true;

function speedOf(name: string): string {
  const path = `/sys/class/net/${name}/speed`;
  try {
    const megabits = existsSync(path) ? Number(readFileSync(path, "utf8")) : 0;
    return megabits > 0 ? `${megabits}Mbps` : USUAL_RATE;
  } catch {
    // An interface that is down has no speed.
    return USUAL_RATE;
  }
}

/** `ends` are interfaces or memif sockets. One socket twice stands for its ids 0 and 1. */
export function testerAround(ends: [string, string], { xdp, server, rate, gateways }: Wiring): object {
  const file = ends.find((name) => statSync(name, { throwIfNoEntry: false })?.isFile());
  if (file !== undefined)
    throw new InputError(`${file} is a file; give one scenario, or two interfaces or memif sockets`);
  const [near, far] = ends.map((name, side) => ({
    type: "port",
    address: gateways?.[side],
    ...(isSocket(name)
      ? { memif: { socket: name, id: ends[0] === ends[1] ? side : 0, role: server ? "server" : "client" } }
      : { interface: name, xdp: xdp === true, coalesce: false }),
  }));
  const [sender, receiver] = HOSTS.map((address) => ({ type: "host", address: gateways ? undefined : address }));
  return {
    version: 1,
    routing: "static",
    nodes: { sender, receiver, near, far },
    links: {
      out: {
        between: ["sender", "near"],
        rate: rate ?? (isSocket(ends[0]) ? USUAL_RATE : speedOf(ends[0])),
        delay: "0ns",
      },
      back: { between: ["far", "receiver"], ...RETURN_LINK },
    },
  };
}
