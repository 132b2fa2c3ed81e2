import { type Command, Option } from "commander";
import { examples, integer } from "../options.js";
import { warn } from "../output.js";

interface Flags {
  protocol?: string[];
  bgpPort?: number[];
  json?: boolean;
}

/** Prints line by line, since a large capture's messages do not fit in one string. */
async function decode(capture: string, { protocol, bgpPort, json }: Flags): Promise<void> {
  const [{ decodeCapture }, { formatMessage }] = await Promise.all([
    import("../../formats/decode/index.js"),
    import("../../report/messages.js"),
  ]);
  const all = await decodeCapture(capture, warn, bgpPort);
  const messages = all.filter((message) => protocol?.includes(message.protocol) ?? true);
  if (json) console.log('{ "messages": [');
  else if (messages.length === 0) console.error(`${capture} holds no such messages`);
  for (const [index, message] of messages.entries()) {
    console.log(
      json ? `  ${JSON.stringify(message)}${index < messages.length - 1 ? "," : ""}` : formatMessage(message),
    );
  }
  if (json) console.log("] }");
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
