// The commands of ports with `run`: their hosts' addresses, when they start, and how they end.
import { setTimeout as sleep } from "node:timers/promises";
import { MILLISECOND, SECOND } from "../../control/host.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import type { Network } from "../../network/network.js";
import { addressLike, type Interface } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import { formatAddress, formatMac, formatPrefix } from "../../wire/address.js";
import { INTERFACE, Namespace } from "./namespace.js";
import type { PortNode } from "./port-nodes.js";
import type { CommandResult } from "./result.js";
import type { LiveRun } from "./run.js";

/** Routes have settled once they have not changed for `quiet`. */
const SETTLING = { quiet: 400 * MILLISECOND, longest: 5 * SECOND };
/** Between commands with no `start`, so that a server that is listed first is listening for its client. */
const STAGGER = 50 * MILLISECOND;
/** After each signal. */
const GRACE_MS = 1000;

export class Command {
  readonly namespace: Namespace;
  private startedNs: number | null = null;
  private status: number | null = null;
  private stopped = false;
  private over = false;

  constructor(
    private readonly network: Network,
    readonly node: PortNode,
  ) {
    const [via] = node.interfaces;
    this.namespace = new Namespace(node.spec.run as string, setUpLines(via), network.origin.resolve("."));
    network.onClose(() => this.namespace.close());
  }

  get isOver(): boolean {
    return this.over;
  }

  start(live: LiveRun): void {
    this.startedNs = this.network.clock.now();
    this.namespace.startCommand();
    void this.namespace.exited.then((status) => {
      [this.status, this.over] = [status ?? null, true];
      live.clock.wake();
    });
  }

  /** As Ctrl-C would, so that ping and iperf3 print their summaries, and then less gently. */
  async stop(): Promise<void> {
    const { namespace, network, node } = this;
    this.stopped = this.startedNs !== null && !this.over;
    for (const signal of this.stopped ? (["INT", "TERM"] as const) : []) {
      if (!this.over) namespace.signal(signal);
      await Promise.race([namespace.exited, sleep(GRACE_MS, undefined, { ref: false })]);
    }
    await namespace.close();
    if (this.startedNs === null)
      network.warn(`the run ended before the command of ${node.name} could start; raise \`duration\``);
    else if (this.status !== 0 && !this.stopped) network.warn(`the command of ${node.name} exited with ${this.status}`);
  }

  result(): CommandResult {
    const { node, namespace, startedNs, status, stopped } = this;
    return {
      command: node.spec.run as string,
      startedNs,
      status,
      stopped,
      stdout: namespace.stdout(),
      stderr: namespace.stderr(),
    };
  }
}

export const commandsOf = perNetwork((): Command[] => []);

function setUpLines(via: Interface): string {
  const gateway = via.segment.find(({ node }) => node.type === "router");
  const hasIpv6 = via.addresses.some(({ address }) => typeof address !== "number");
  return [
    // Or the kernel's router solicitations would count as the port's traffic.
    ...(hasIpv6 ? [] : [`(echo 1 > /proc/sys/net/ipv6/conf/${INTERFACE}/disable_ipv6) 2>/dev/null || true`]),
    "ip link set dev lo up",
    `ip link set dev ${INTERFACE} address ${formatMac(via.mac)} mtu ${via.mtu} up`,
    ...via.addresses.flatMap((own) => {
      const router = gateway && addressLike(gateway, own.address);
      return [
        `ip address add ${formatPrefix(own)} dev ${INTERFACE}${typeof own.address === "number" ? "" : " nodad"}`,
        ...(router ? [`ip route add default via ${formatAddress(router.address)} dev ${INTERFACE} onlink`] : []),
      ];
    }),
  ].join("\n");
}

function whenSettled(network: Network, action: () => void): void {
  const { clock } = network;
  const control = controlPlaneOf(network).result();
  const lastChange = Math.max(0, ...(control?.convergence ?? []).map(({ atNs, timeNs }) => atNs + timeNs));
  const due = control === undefined ? 0 : Math.min(lastChange + SETTLING.quiet, SETTLING.longest);
  if (clock.now() >= due) action();
  else clock.at(due, () => whenSettled(network, action));
}

export function scheduleCommands(network: Network, live: LiveRun): void {
  const { clock, scenario } = network;
  const commands = commandsOf(network);
  const untimed = commands.filter(({ node }) => node.spec.start === undefined);
  for (const command of commands)
    if (!untimed.includes(command)) clock.at(command.node.spec.start ?? 0, () => command.start(live));
  clock.at(0, () =>
    whenSettled(network, () => {
      for (const [place, command] of untimed.entries())
        clock.at(clock.now() + place * STAGGER, () => command.start(live));
    }),
  );
  if (scenario.duration === undefined) live.isDone = () => commands.every(({ isOver }) => isOver);
  live.onEnd(() => Promise.all(commands.map((command) => command.stop())));
}
