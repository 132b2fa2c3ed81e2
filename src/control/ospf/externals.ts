// The AS-external LSAs of the routes that a router brings in from elsewhere.
import { ipv4Mask } from "../../wire/address.js";
import { LsaType } from "../../wire/ospf/lsa.js";
import { emitExternalLsa } from "../../wire/ospf/routing-lsas.js";
import type { Instance } from "./instance.js";
import { type PrefixKey, prefixOf } from "./prefix-table.js";

/** Of type 2, and as large as real routers make it. */
const METRIC = 20;
/** Marks a route that came from BGP, so that no router gives it back to BGP as one of the AS's own. */
export const FROM_BGP_TAG = 0xe000_0000;

export class Externals {
  private readonly routes = new Map<PrefixKey, { id: number; tag: number }>();
  /** By link-state ID. */
  private readonly holders = new Map<number, PrefixKey>();

  constructor(private readonly instance: Instance) {}

  get size(): number {
    return this.routes.size;
  }

  has(key: PrefixKey): boolean {
    return this.routes.has(key);
  }

  /** Without a tag, the route is withdrawn. False if nothing changes. */
  set(key: PrefixKey, tag: number | undefined): boolean {
    const known = this.routes.get(key);
    if (known?.tag === tag) return false;
    if (known !== undefined) {
      this.routes.delete(key);
      this.holders.delete(known.id);
      this.declare(known.id, undefined);
    }
    if (tag !== undefined) this.add(key, tag);
    return true;
  }

  private add(key: PrefixKey, tag: number): void {
    const id = this.idFor(key);
    if (id === undefined) return;
    const displaced = this.holders.get(id);
    const mask = ipv4Mask(prefixOf(key).length);
    this.holders.set(id, key);
    this.routes.set(key, { id, tag });
    this.declare(id, emitExternalLsa({ mask, metricType: 2, metric: METRIC, forwardingAddress: 0, tag }));
    if (displaced === undefined) return;
    const moving = this.routes.get(displaced) as { tag: number };
    this.routes.delete(displaced);
    this.add(displaced, moving.tag);
  }

  /**
   * Prefixes with one address need different IDs, so an ID may have host bits (RFC 2328, appendix E). A shorter prefix
   * has more choice, and gives way. Undefined if longer prefixes hold every address.
   */
  private idFor(key: PrefixKey): number | undefined {
    const { address, length } = prefixOf(key);
    const [first, size] = [address as number, 2 ** (32 - length)];
    let yielding: number | undefined;
    for (let step = 0; step < size; step++) {
      const id = first + ((size - step) % size);
      const holder = this.holders.get(id);
      if (holder === undefined) return id;
      if (prefixOf(holder).length < length) yielding ??= id;
    }
    return yielding;
  }

  private declare(id: number, body: Uint8Array | undefined): void {
    const { host, originator } = this.instance;
    originator.declare({ type: LsaType.external, id, router: host.routerId }, body);
  }
}
