// Settings in which a real neighbor differs from us. Each keeps the adjacency from forming, so each is told with its fix.
import { formatIpv4, ipv4Mask, prefixContains } from "../../wire/address.js";
import { Options } from "../../wire/ospf/lsa.js";
import type { Hello, OspfPacket } from "../../wire/ospf/packet.js";
import { SECOND } from "../host.js";
import type { Instance } from "./instance.js";
import type { OspfInterface } from "./interface.js";

export interface Mismatch {
  /** The end of a counter's name. */
  cause: string;
  /** What follows "the OSPF neighbor". */
  text: string;
}

const AUTHENTICATION: Record<number, string> = { 1: "a password", 2: "a cryptographic digest" };

function* helloMismatches({ config }: Instance, { port, lan }: OspfInterface, hello: Hello): Iterable<string> {
  for (const timer of ["hello", "dead"] as const) {
    const [theirs, ours] = [hello[`${timer}Interval`], config.timers[timer] / SECOND];
    if (theirs !== ours)
      yield `has a ${timer} interval of ${theirs}s, and ours is ${ours}s; set ospf.${timer} to ${theirs}s`;
  }
  if ((hello.options & Options.external) === 0)
    yield "is in a stub area or an NSSA, and ours is a normal area; make its area a normal one";
  // Only a broadcast network's masks must agree, and a router that sees ours differ never names us.
  const differs = hello.mask !== ipv4Mask(port.prefixLength) && hello.mask !== 0;
  if (lan !== undefined && differs && hello.designatedRouter !== 0) {
    const length = Math.clz32(~hello.mask);
    yield `has a subnet of /${length}, and ours is /${port.prefixLength}; give the port's \`address\` the length /${length}`;
  }
}

/** RFC 2328, 8.2 and 10.5. */
export function mismatchesOf(instance: Instance, via: OspfInterface, packet: OspfPacket, source: number): Mismatch[] {
  const { host, config } = instance;
  const { area, authType, routerId, body } = packet;
  const { address, prefixLength: length, mtu } = via.port;
  const found: Mismatch[] = [];
  const add = (cause: string, text: string): number => found.push({ cause, text });
  if (area !== config.area) {
    const [theirs, ours] = [area, config.area].map(formatIpv4);
    add("wrong-area", `is in area ${theirs}, and we are in ${ours}; set ospf.area to ${theirs}`);
  }
  if (authType !== 0) {
    const kind = AUTHENTICATION[authType] ?? `type ${authType}`;
    add("authentication", `authenticates with ${kind}, and we use none; turn its authentication off`);
  }
  if (routerId === host.routerId)
    add("own-router-id", `has the router ID ${formatIpv4(routerId)}, and so do we; give ${host.name} another \`id\``);
  if (via.lan !== undefined && !prefixContains({ address, length }, source)) {
    const ours = `${formatIpv4(address)}/${length}`;
    add("wrong-subnet", `is outside the subnet of our ${ours}; give the port the \`address\` that the neighbor has`);
  }
  if (body.type === "hello") for (const text of helloMismatches(instance, via, body)) add("hello-mismatch", text);
  if (body.type === "database-description" && body.mtu > mtu) add("mtu-mismatch", mtuMismatch(body.mtu, mtu));
  return found;
}

export function mtuMismatch(theirs: number, ours: number): string {
  const fix = theirs > ours ? "the link's `mtu` and the MTU of the port's interface" : "the link's `mtu`";
  return `has an MTU of ${theirs}, and ours is ${ours}; set ${fix} to ${theirs}`;
}
