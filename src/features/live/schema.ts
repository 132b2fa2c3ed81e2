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

const port = strict({
  type: z.literal("port"),
  address: oneOrMore(prefix)
    .default([])
    .describe(
      "Of the machine outside, with its length; at most one for each IP version. A router opposite takes the first free address of the subnet",
    ),
  arp: z
    .boolean()
    .optional()
    .describe(
      "Whether routers ask for MAC addresses behind the port. By default they do if it is bound and has no `mac`",
    ),
  mac: mac.optional().describe("Of the machine outside, if routers are not to ask for it"),
  tap: interfaceName
    .optional()
    .describe(
      "A TAP device. One that slotplane creates goes away with the process, and may be moved to another namespace",
    ),
  interface: interfaceName
    .optional()
    .describe("An existing Ethernet interface, such as one end of a veth pair, in promiscuous mode"),
  xdp: z.boolean().default(false).describe("Reaches the `interface` by AF_XDP"),
  memif: strict({
    socket: z.string().min(1).describe("A path, or an abstract name that starts with @"),
    id: integer(0, 0xffff_ffff).default(0).describe("The interface's number on that socket"),
    role: z.enum(["client", "server"]).default("client").describe("Our end"),
    secret: z
      .string()
      .regex(/^[ -~]{0,24}$/, "must be up to 24 ASCII characters")
      .default("")
      .describe("Must be the peer's"),
    slots: integer(16, 16_384)
      .refine((slots) => (slots & (slots - 1)) === 0, "must be a power of two")
      .default(4096)
      .describe("The length of a client's rings: a power of two"),
  })
    .optional()
    .describe("A memif interface, as DPDK and VPP have"),
  udp: strict({
    listen: endpoint().describe("Our port, or address and port"),
    peer: endpoint().describe("Where frames go: a port, or an address and port"),
  })
    .optional()
    .describe("A frame a datagram, as QEMU sends them"),
  vxlan: strict({
    vni: integer(0, MAX_VNI).describe("The network identifier"),
    listen: endpoint(VXLAN_PORT).prefault(VXLAN_PORT).describe("Our end. The UDP port is 4789 unless given"),
    peer: endpoint(VXLAN_PORT).describe("The other end. The UDP port is 4789 unless given"),
  })
    .optional()
    .describe("A VXLAN tunnel"),
  run: z
    .string()
    .refine((text) => text.trim() !== "" && !text.includes("\0"), "must be a command")
    .optional()
    .describe("A shell command to run behind the port, in a network namespace of its own. It needs `--allow-code`"),
  start: time.optional().describe("When the command starts. Unless given, once the routes have settled"),
  coalesce: z.boolean().default(true).describe("`false` sends each TCP segment to a TAP or interface on its own"),
})
  .refine(
    (spec) => BINDINGS.filter((key) => spec[key] !== undefined).length <= 1,
    `give only one of ${BINDINGS.join(", ")}`,
  )
  .refine(({ xdp, interface: name }) => !xdp || name !== undefined, "`xdp` needs an `interface`; add one")
  .refine(
    ({ start, run }) => start === undefined || run !== undefined,
    "`start` is for a command; add `run`, or remove it",
  )
  .describe(
    "A way in and out of the network. With none of `run`, `tap`, `interface`, `memif`, `udp` and `vxlan`, it is for a program that embeds the engine",
  );

export type PortSpec = z.output<typeof port>;

/** The key that binds the port to something outside, if any does. */
export function bindingOf(spec: PortSpec): (typeof BINDINGS)[number] | undefined {
  return BINDINGS.find((key) => spec[key] !== undefined);
}

export const liveKeys = defineKeys({ nodes: [port] });
