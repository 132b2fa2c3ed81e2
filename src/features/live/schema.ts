import { z } from "zod";
import { integer, mac, name, oneOrMore, parsed, prefix, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { parseEndpoint } from "../../formats/endpoint.js";
import { MAX_VNI, VXLAN_PORT } from "../../wire/vxlan.js";

const BINDINGS = ["tap", "interface", "memif", "udp", "vxlan", "run"] as const;

const interfaceName = name.refine(
  (text) => /^[!-~]{1,15}$/.test(text) && !/[/:%]|^\.\.?$/.test(text),
  "must be an interface's name: up to 15 characters, without spaces or any of / : %",
);

const endpoint = (defaultPort?: number) =>
  parsed((text) => parseEndpoint(text, defaultPort)).refine(({ port }) => port > 0, "needs a port from 1 to 65535");

/** A way in and out of the network. With no binding, it is for the program that embeds the engine. */
const port = strict({
  type: z.literal("port"),
  /** Of the machine outside. A router at the other end of the link takes its own address from the same subnet. */
  address: oneOrMore(prefix).default([]),
  /** Whether routers ask for MAC addresses behind it. They do unless it has a `mac`, or no binding. */
  arp: z.boolean().optional(),
  mac: mac.optional(),
  tap: interfaceName.optional(),
  interface: interfaceName.optional(),
  /** Reaches the `interface` by AF_XDP. */
  xdp: z.boolean().default(false),
  /** A socket whose name starts with @ is abstract. `slots` is the length of a client's rings. */
  memif: strict({
    socket: z.string().min(1),
    id: integer(0, 0xffff_ffff).default(0),
    role: z.enum(["client", "server"]).default("client"),
    secret: z
      .string()
      .regex(/^[ -~]{0,24}$/, "must be up to 24 ASCII characters")
      .default(""),
    slots: integer(16, 16_384)
      .refine((slots) => (slots & (slots - 1)) === 0, "must be a power of two")
      .default(4096),
  }).optional(),
  /** A frame a datagram, as QEMU sends them. */
  udp: strict({ listen: endpoint(), peer: endpoint() }).optional(),
  vxlan: strict({
    vni: integer(0, MAX_VNI),
    listen: endpoint(VXLAN_PORT).prefault(VXLAN_PORT),
    peer: endpoint(VXLAN_PORT),
  }).optional(),
  run: z
    .string()
    .refine((text) => text.trim() !== "" && !text.includes("\0"), "must be a command")
    .optional(),
  start: time.optional(),
  /** On a TAP or an interface: merge a TCP stream's consecutive segments on their way out. */
  coalesce: z.boolean().default(true),
})
  .refine(
    (spec) => BINDINGS.filter((key) => spec[key] !== undefined).length <= 1,
    `give only one of ${BINDINGS.join(", ")}`,
  )
  .refine(({ xdp, interface: name }) => !xdp || name !== undefined, "`xdp` needs an `interface`; add one")
  .refine(
    ({ start, run }) => start === undefined || run !== undefined,
    "`start` is for a command; add `run`, or remove it",
  );

export type PortSpec = z.output<typeof port>;

/** The key that binds the port to something outside, if any does. */
export function bindingOf(spec: PortSpec): (typeof BINDINGS)[number] | undefined {
  return BINDINGS.find((key) => spec[key] !== undefined);
}

export const liveKeys = defineKeys({ nodes: [port] });
