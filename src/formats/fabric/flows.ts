// Lists of finite flows.
import { InputError, LimitError, type Warn } from "../../errors.js";
import { resized } from "../../wire/prefix-set.js";
import { readLines } from "../input.js";
import { SIZE, TIME } from "../tables/measures.js";
import { nameFinder } from "../tables/names.js";
import { type TableSpec, tableOf } from "../tables/table.js";
import { noSuchEdge } from "./edges.js";
import { isConnectionMatrix, readConnections } from "./htsim.js";

export const MAX_FLOWS = 2_000_000;
/** As for any time in a scenario: 46 days. */
const LATEST_START = 4e15;

/** A transfer between two ends. It starts at `start` nanoseconds. */
export interface Transfer {
  source: number;
  destination: number;
  bytes: number;
  start: number;
}

/** Transfers in typed arrays, since there may be millions. Only the first `count` of each array are in use. */
export class FlowList implements Iterable<Transfer> {
  count = 0;
  sources = new Uint32Array(16);
  destinations = new Uint32Array(16);
  bytes = new Float64Array(16);
  starts = new Float64Array(16);

  add({ source, destination, bytes, start }: Transfer): void {
    const index = this.count++;
    if (index === this.sources.length) {
      this.sources = resized(this.sources, 2 * index);
      this.destinations = resized(this.destinations, 2 * index);
      this.bytes = resized(this.bytes, 2 * index);
      this.starts = resized(this.starts, 2 * index);
    }
    this.sources[index] = source;
    this.destinations[index] = destination;
    this.bytes[index] = bytes;
    this.starts[index] = start;
  }

  at(index: number): Transfer {
    const { sources, destinations, bytes, starts } = this;
    return { source: sources[index], destination: destinations[index], bytes: bytes[index], start: starts[index] };
  }

  /** For each of `ends` sources, the indices of its transfers in the order of their starts. */
  bySource(ends: number): Uint32Array[] {
    const { sources, starts, count } = this;
    const counts = new Uint32Array(ends);
    for (let index = 0; index < count; index++) counts[sources[index]]++;
    const lists = Array.from(counts, (length) => new Uint32Array(length));
    for (let index = count - 1; index >= 0; index--) lists[sources[index]][--counts[sources[index]]] = index;
    return lists.map((list) => list.sort((a, b) => starts[a] - starts[b] || a - b));
  }

  *[Symbol.iterator](): Generator<Transfer> {
    for (let index = 0; index < this.count; index++) yield this.at(index);
  }
}

type Key = "src" | "dst" | "bytes" | "start";

const FLOWS: TableSpec<Key> = {
  columns: {
    src: { names: [/^(src|source|from|sender|origin|ingress)(edge|node|host|id|name)?$/] },
    dst: { names: [/^(dst|dest|destination|to|receiver|target|sink|egress)(edge|node|host|id|name)?$/] },
    bytes: { names: [/^(flow|message|msg|transfer|total)?(size|bytes)$/, /^(length|len|volume)$/], measure: SIZE },
    start: { names: [/^(flow)?(start|starts|begin|arrival)(time|at)?$/, /^(time|timestamp|t|at)$/], measure: TIME },
  },
  orders: [["src", "dst", "bytes", "start"]],
  example: "src dst bytes start, as in 0 3 64000 2ms",
};

/** A file's lines, and whether they are htsim's. It is read once, since it may be a pipe. */
async function openFlows(path: string, warn: Warn): Promise<{ lines: AsyncIterable<string[]>; isHtsim: boolean }> {
  const rest = readLines(path, warn);
  const head: string[][] = [];
  let isHtsim: boolean | undefined;
  while (isHtsim === undefined) {
    const { done, value } = await rest.next();
    isHtsim = done ? false : isConnectionMatrix(head[head.push(value) - 1]);
  }
  async function* lines(): AsyncGenerator<string[]> {
    try {
      yield* head;
      yield* rest;
    } finally {
      await rest.return(undefined);
    }
  }
  return { lines: lines(), isHtsim };
}

/**
 * Reads rows of `src dst bytes start`, or a connection matrix of htsim's. The ends are among `names`. A row's start
 * without a unit counts in `timeUnit` nanoseconds, which is a second unless given.
 */
export async function readFlowList(
  path: string,
  names: readonly string[],
  warn: Warn,
  timeUnit?: number,
): Promise<FlowList> {
  const flows = new FlowList();
  const { byNameOrIndex } = nameFinder(names);
  const add = (line: number, from: string, to: string, size: number, start: number): void => {
    const refuse = (cause: string): InputError => new InputError(`${path}:${line}: ${cause}`);
    const [source, destination, bytes] = [byNameOrIndex(from), byNameOrIndex(to), Math.round(size)];
    if (source === undefined || destination === undefined)
      throw refuse(noSuchEdge(source === undefined ? from : to, names));
    if (source === destination) throw refuse("the flow ends where it starts; give two edges");
    if (bytes < 1) throw refuse("the flow is empty; give it at least 1 byte");
    if (!Number.isSafeInteger(bytes)) throw refuse("the flow has 2^53 bytes or more; give a smaller size");
    if (start > LATEST_START) {
      throw refuse(
        "the flow starts after more than 46 days; a bare start is in seconds, unless headed like start_ns or given a `timeUnit`",
      );
    }
    if (flows.count === MAX_FLOWS) throw new LimitError(`${path} has more than ${MAX_FLOWS} rows; give a smaller file`);
    flows.add({ source, destination, bytes, start });
  };
  const { lines, isHtsim } = await openFlows(path, warn);
  if (isHtsim) {
    if (timeUnit !== undefined) warn(`${path}: htsim's starts are in picoseconds, so \`timeUnit\` is not used`);
    for await (const { line, ends, bytes, start } of readConnections(lines, path)) add(line, ...ends, bytes, start);
  } else {
    const start = { ...FLOWS.columns.start, measure: { ...TIME, bare: timeUnit ?? TIME.bare } };
    let rounded = false;
    for await (const rows of tableOf(lines, path, { ...FLOWS, columns: { ...FLOWS.columns, start } }, warn)) {
      for (const row of rows) {
        const [from, to, size] = [row.text("src"), row.text("dst"), row.amount("bytes")];
        add(row.line, from, to, size, row.amount("start"));
        if (rounded || Number.isInteger(size) || row.hasUnit("bytes")) continue;
        warn(
          `${path}:${row.line}: ${row.text("bytes")} is read as ${Math.round(size)} bytes; sizes are rounded, here and below`,
        );
        rounded = true;
      }
    }
  }
  if (flows.count === 0) throw new InputError(`${path} has no rows of flows; write ${FLOWS.example}`);
  return flows;
}
