import { type Command, Option } from "commander";
import { examples, integer } from "../options.js";
import { print, tell, warn } from "../output.js";

const MESSAGES_PER_WRITE = 256;

interface Flags {
  protocol?: string[];
  bgpPort?: number[];
  json?: boolean;
}

/** Prints in batches, since a large capture's messages do not fit in one string. */
async function decode(capture: string, { protocol, bgpPort, json }: Flags): Promise<void> {
  const [{ decodeCapture }, { formatMessage }] = await Promise.all([
    import("../../formats/decode/index.js"),
    import("../../report/messages.js"),
  ]);
  const all = await decodeCapture(capture, warn, bgpPort);
  const messages = all.filter((message) => protocol?.includes(message.protocol) ?? true);
  const lineOf = (message: (typeof messages)[number], index: number): string =>
    json ? `  ${JSON.stringify(message)}${index < messages.length - 1 ? "," : ""}` : formatMessage(message);
  if (json) await print('{ "messages": [\n');
  else if (messages.length === 0) tell(`${capture} holds no such messages`);
  for (let first = 0; first < messages.length; first += MESSAGES_PER_WRITE) {
    const batch = messages.slice(first, first + MESSAGES_PER_WRITE);
    await print(batch.map((message, index) => `${lineOf(message, first + index)}\n`).join(""));
  }
  if (json) await print("] }\n");
}

export function register(program: Command): void {
  const port = (text: string, earlier: number[] = []): number[] => [...earlier, integer(1, 0xffff)(text)];
  program
    .command("decode")
    .description("list the OSPF, RSVP, BGP and CFM messages in a capture")
    .argument("<capture>", "a pcap or pcapng file")
    .addOption(new Option("--protocol <names...>", "list only these").choices(["ospf", "rsvp", "bgp", "cfm"]))
    .option("--bgp-port <port>", "another TCP port that carries BGP (repeatable)", port)
    .option("--json", "print one JSON document")
    .addHelpText("after", examples("decode results/r1-r3.pcapng --protocol rsvp"))
    .action(decode);
}
