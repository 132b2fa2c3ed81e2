// Route files of every format, told apart by their content.
import { LimitError, type Warn } from "../errors.js";
import { type Input, openInput } from "./input.js";
import { isMrt, readMrt } from "./routes/mrt.js";
import { type ChangeListener, PathTable } from "./routes/paths.js";
import type { NextHops, RouteList } from "./routes/route-list.js";
import { readTextRoutes } from "./routes/text.js";
import { textDecoder } from "./text.js";

export { drawAddresses } from "./routes/draw.js";
export { generateRoutes } from "./routes/generate.js";
export { BLACKHOLE, type NextHop, RouteList } from "./routes/route-list.js";

const HEAD_BYTES = 256;

export interface RouteFileOptions {
  warn: Warn;
  /** In a dump, follow only the peer with this address or AS number. */
  peer?: string;
  /** Those of another file, if ids are to mean the same in both. */
  nextHops?: NextHops;
  /** Awaited after each chunk of the file. It may throw to stop the reading. */
  pause?: () => Promise<void>;
}

/** A file as a stream of changes. Change n gives route `indices[n]` the hop id `hopIds[n]`, or with 0 removes it. */
export interface RouteChanges {
  routes: RouteList;
  indices: number[];
  hopIds: number[];
}

async function readerOf(input: Input): Promise<typeof readTextRoutes> {
  if (await isMrt(input)) return readMrt;
  const head = (await input.peek(HEAD_BYTES)).subarray(0, HEAD_BYTES);
  const isJson = /^\s*(\{|\[\s*[{\]])/.test(textDecoder(head, input.path, () => {})(head));
  return isJson ? (await import("./routes/json.js")).readJsonRoutes : readTextRoutes;
}

async function readPaths(
  path: string,
  { warn, peer, nextHops, pause }: RouteFileOptions,
  onChange?: ChangeListener,
): Promise<PathTable> {
  const table = new PathTable(peer, nextHops, onChange);
  const input = openInput(path, warn, pause);
  try {
    const read = await readerOf(input);
    await read(input, table, warn);
  } catch (error) {
    throw error instanceof LimitError && !error.message.startsWith(path)
      ? new LimitError(`${path}: ${error.message}`)
      : error;
  } finally {
    await input.close();
  }
  table.checkPeer(path);
  if (table.routes.size === 0) warn(`${path} holds no routes`);
  return table;
}

/** The table that a file leaves once its updates are applied. */
export async function readRoutes(path: string, options: RouteFileOptions): Promise<RouteList> {
  return (await readPaths(path, options)).best();
}

/** Each announcement and withdrawal in a file, as the best route that it leaves for its prefix. */
export async function readRouteChanges(path: string, options: RouteFileOptions): Promise<RouteChanges> {
  const [indices, hopIds]: number[][] = [[], []];
  const { routes } = await readPaths(path, options, (index, hopId) => {
    indices.push(index);
    hopIds.push(hopId);
  });
  return { routes, indices, hopIds };
}
