// Every path that a file offers for each prefix, and the choice among them.
import { InputError, LimitError } from "../../errors.js";
import { type Address, addressBytes, formatAddress, parseAddress } from "../../wire/address.js";
import { formatHex } from "../../wire/bytes.js";
import { PrefixKey, resized } from "../../wire/prefix-set.js";
import { type NextHops, RouteList } from "./route-list.js";

const MAX_PATHS = 2 ** 26;
const PEERS_SHOWN = 8;
/** In place of a hop id, for a prefix that has no path. */
export const WITHDRAWN = 0;
/** The peer of routes in files that name none. */
export const NO_PEER = 0;

/** Where a path came from, and how good it is. The lowest cost wins, then the lowest peer address, then the lowest id. */
export interface PathSource {
  peer: number;
  pathId: number;
  cost: number;
}

/** Hears each announcement and withdrawal: the prefix's index in `routes`, and its best hop id afterward. */
export type ChangeListener = (index: number, hopId: number) => void;

/** The fields of a path in `PathTable.paths`. Paths of one prefix form a list, and offset 0 ends it. */
enum Field {
  Next,
  Peer,
  PathId,
  Cost,
  HopId,
  Count,
}

export class PathTable {
  /** Every prefix seen, with its best next hop or WITHDRAWN. */
  readonly routes: RouteList;
  private firstPaths = new Uint32Array(16);
  private paths = new Uint32Array(16 * Field.Count);
  private pathsEnd: number = Field.Count;
  private freePaths = 0;
  private readonly peers = [{ name: "", order: "", followed: false }];
  private readonly peerIndices = new Map<string, number>();
  private readonly only: string | undefined;

  /** `only` is the address or the AS number of the peers to follow. */
  constructor(
    only?: string,
    nextHops?: NextHops,
    private readonly onChange?: ChangeListener,
  ) {
    this.routes = new RouteList(nextHops);
    const address = only === undefined ? undefined : parseAddress(only);
    this.only = address === undefined ? only?.replace(/^as/i, "") : formatAddress(address);
    this.peers[NO_PEER].followed = only === undefined;
  }

  /** The number by which `PathSource` names a peer. */
  peer(address: Address, as: number): number {
    const text = formatAddress(address);
    const name = `${text} (AS${as})`;
    let index = this.peerIndices.get(name);
    if (index === undefined) {
      const order = `${typeof address === "number" ? 4 : 6}${formatHex(addressBytes(address))}`;
      const followed = this.only === undefined || this.only === text || this.only === String(as);
      index = this.peers.push({ name, order, followed }) - 1;
      this.peerIndices.set(name, index);
    }
    return index;
  }

  follows(peer: number): boolean {
    return this.peers[peer].followed;
  }

  /** Adds or replaces a path, or with WITHDRAWN removes it. */
  offer(key: PrefixKey, source: PathSource, hopId: number): void {
    if (!this.follows(source.peer)) return;
    const index = this.routes.set(key, hopId);
    if (index >= this.firstPaths.length) this.firstPaths = resized(this.firstPaths, 2 * index);
    this.unlink(index, source);
    if (hopId !== WITHDRAWN) this.insert(index, source, hopId);
    const best = this.paths[this.firstPaths[index] + Field.HopId];
    this.routes.hopIds[index] = best;
    this.onChange?.(index, best);
  }

  /** Gives a prefix this next hop, whatever paths it had. A plain list needs no paths kept. */
  replace(key: PrefixKey, hopId: number): void {
    if (!this.follows(NO_PEER)) return;
    const index = this.routes.set(key, hopId);
    if (index < this.firstPaths.length) this.firstPaths[index] = 0;
    this.onChange?.(index, hopId);
  }

  /** Adds a path only if it beats the prefix's best, so that the first of equals stays. */
  offerIfBetter(key: PrefixKey, source: PathSource, hopId: number): void {
    if (!this.follows(source.peer)) return;
    const index = this.routes.intern(key);
    const best = this.firstPaths[index] ?? 0;
    const { paths } = this;
    const order = source.cost - paths[best + Field.Cost] || source.pathId - paths[best + Field.PathId];
    if (best === 0 || order < 0) this.offer(key, source, hopId);
  }

  /** Fails if the file has no peer that was asked for. */
  checkPeer(path: string): void {
    if (this.peers.some((peer) => peer.followed)) return;
    const names = this.peers.slice(1).map((peer) => peer.name);
    const more = names.length > PEERS_SHOWN ? ` and ${names.length - PEERS_SHOWN} more` : "";
    const fix = names.length > 0 ? `its peers are ${names.slice(0, PEERS_SHOWN).join(", ")}${more}` : "it names none";
    throw new InputError(`${path} has no peer ${this.only}; ${fix}`);
  }

  /** The prefixes that still have a path, each with its best. */
  best(): RouteList {
    const { routes } = this;
    if (!routes.hopIds.subarray(0, routes.size).includes(WITHDRAWN)) return routes;
    const [left, key] = [new RouteList(routes.nextHops), new PrefixKey()];
    for (let index = 0; index < routes.size; index++) {
      if (routes.hopIds[index] !== WITHDRAWN) left.set(routes.read(index, key), routes.hopIds[index]);
    }
    return left;
  }

  private setNext(index: number, before: number, path: number): void {
    if (before === 0) this.firstPaths[index] = path;
    else this.paths[before + Field.Next] = path;
  }

  private unlink(index: number, { peer, pathId }: PathSource): void {
    const { paths } = this;
    for (let before = 0, path = this.firstPaths[index]; path !== 0; before = path, path = paths[path + Field.Next]) {
      if (paths[path + Field.Peer] !== peer || paths[path + Field.PathId] !== pathId) continue;
      this.setNext(index, before, paths[path + Field.Next]);
      paths[path + Field.Next] = this.freePaths;
      this.freePaths = path;
      return;
    }
  }

  private beats(path: number, { peer, pathId, cost }: PathSource): boolean {
    const { paths, peers } = this;
    if (paths[path + Field.Cost] !== cost) return paths[path + Field.Cost] < cost;
    const rival = paths[path + Field.Peer];
    return rival === peer ? paths[path + Field.PathId] < pathId : peers[rival].order < peers[peer].order;
  }

  /** Keeps the list in order, best first. */
  private insert(index: number, source: PathSource, hopId: number): void {
    const path = this.newPath();
    const { paths } = this;
    let before = 0;
    let after = this.firstPaths[index];
    for (; after !== 0 && this.beats(after, source); after = paths[after + Field.Next]) before = after;
    paths[path + Field.Next] = after;
    paths[path + Field.Peer] = source.peer;
    paths[path + Field.PathId] = source.pathId;
    paths[path + Field.Cost] = source.cost;
    paths[path + Field.HopId] = hopId;
    this.setNext(index, before, path);
  }

  private newPath(): number {
    const reused = this.freePaths;
    if (reused !== 0) {
      this.freePaths = this.paths[reused + Field.Next];
      return reused;
    }
    if (this.pathsEnd === MAX_PATHS * Field.Count) {
      throw new LimitError(`more than ${MAX_PATHS.toLocaleString("en-US")} paths; follow one peer with --peer`);
    }
    if (this.pathsEnd === this.paths.length) this.paths = resized(this.paths, 2 * this.pathsEnd);
    this.pathsEnd += Field.Count;
    return this.pathsEnd - Field.Count;
  }
}
