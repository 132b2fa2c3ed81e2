// A real host: a command in namespaces of its own, behind a TAP device.
//
// A shell is the first process of a new PID namespace, so the kernel ends all the others with it. It ends when its channel
// to us closes, as it does however we end.
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import type { Socket } from "node:net";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { findAddon, type Handover, loadAddon } from "../../engine/addon.js";
import { InputError } from "../../errors.js";

export const INTERFACE = "eth0";
/** Of each stream, the first half of this and the last are kept. */
const MOST_OUTPUT_BYTES = 2 ** 20;
const NAMESPACES = ["--net", "--mount", "--pid", "--fork", "--kill-child"];
const AS_USER = ["--user", "--map-root-user"];

/** $1 to $4 are Node, the addon, the lines that set the interface up, and the command. The channel is 3, and 4 takes the TAP. */
const INIT = `
[ $$ = 1 ] || exit
PATH="$PATH:/usr/sbin:/sbin"
{ mount -t proc proc /proc; mount -t sysfs sysfs /sys; } 2>/dev/null
NODE_OPTIONS= "$1" -e '
  try { require(process.argv[1]).handOverTap("${INTERFACE}") } catch (error) { console.error("/dev/net/tun: " + error.message); process.exit(1) }
' "$2" <&4 && sh -ec "$3" || exit
exec 4<&-
echo ready >&3
read -r _ <&3 || exit
{ while read -r signal; do kill -s "$signal" -- -1; done; kill -s KILL -- -1; } <&3 >/dev/null 2>&1 &
exec 5>&2 2>/dev/null
(exec sh -c "$4" 2>&5 3<&- 5>&-)
echo $? >&3
wait
`;

/** The flags of `unshare` that work for this user. */
function findFlags(): string[] {
  const attempts = [NAMESPACES, [...AS_USER, ...NAMESPACES]].map((flags) => ({
    flags,
    ...spawnSync("unshare", [...flags, "true"], { encoding: "utf8" }),
  }));
  const working = attempts.find(({ status }) => status === 0);
  if (working !== undefined) return working.flags;
  if (attempts[0].error) throw new InputError("needs the command unshare; install util-linux");
  throw new InputError(`cannot have a namespace (${attempts[1].stderr.trim()}); run as root, or allow user namespaces`);
}

let flags: string[] | undefined;

function collect(stream: Readable): () => string {
  const half = MOST_OUTPUT_BYTES / 2;
  const [head, tail]: Buffer[][] = [[], []];
  let [bytes, tailBytes] = [0, 0];
  stream.on("data", (chunk: Buffer) => {
    const room = Math.max(half - bytes, 0);
    if (room > 0) head.push(chunk.subarray(0, room));
    if (chunk.length > room) tail.push(chunk.subarray(room));
    bytes += chunk.length;
    tailBytes += Math.max(chunk.length - room, 0);
    while (tail.length > 0 && tailBytes - tail[0].length >= half) tailBytes -= tail.shift()?.length ?? 0;
  });
  return () => {
    const end = Buffer.concat(tail).subarray(-half);
    const gap = bytes > MOST_OUTPUT_BYTES ? `\n[${bytes - MOST_OUTPUT_BYTES} bytes left out]\n` : "";
    return Buffer.concat([...head, Buffer.from(gap), end]).toString();
  };
}

export class Namespace {
  readonly handover: Handover;
  readonly stdout: () => string;
  readonly stderr: () => string;
  /** Settles when the interface is up. */
  readonly ready: Promise<void>;
  /** Resolves with the command's exit status, or undefined if the namespace ended first. */
  readonly exited: Promise<number | undefined>;
  private readonly channel: Socket;
  private readonly closed: Promise<unknown>;

  /** `setUp` is shell lines. */
  constructor(command: string, setUp: string, folder: string) {
    this.handover = new (loadAddon("a command").Handover)();
    flags ??= findFlags();
    const words = [...flags, "sh", "-c", INIT, "init", process.execPath, findAddon() as string, setUp, command];
    // Its own process group keeps the terminal's Ctrl-C from it, so that the command ends in good order.
    const child: ChildProcess = spawn("unshare", words, {
      cwd: folder,
      detached: true,
      stdio: ["ignore", "pipe", "pipe", "pipe", this.handover.descriptor],
    });
    [this.stdout, this.stderr] = [child.stdout, child.stderr].map((stream) => collect(stream as Readable));
    this.channel = (child.stdio[3] as Socket).on("error", () => {});
    this.closed = once(child, "close").catch(() => {});
    const lines = createInterface({ input: this.channel })
      .on("error", () => {})
      [Symbol.asyncIterator]();
    const next = (): Promise<string | undefined> =>
      lines.next().then(
        ({ value }) => value,
        () => undefined,
      );
    const [first, second] = [next(), next()];
    this.ready = first.then(async (line) => {
      if (line === "ready") return;
      await this.closed;
      throw new InputError(
        `its namespace could not be set up (${this.stderr().trim()}); it needs iproute2, and leave to open /dev/net/tun`,
      );
    });
    this.exited = second.then((line) => (line === undefined ? undefined : Number(line)));
  }

  startCommand(): void {
    this.channel.write("\n");
  }

  /** To every process of the command. */
  signal(name: "INT" | "TERM"): void {
    this.channel.write(`${name}\n`);
  }

  /** Kills what is left. Then the output is whole. */
  async close(): Promise<void> {
    this.channel.end();
    await this.closed;
  }
}
