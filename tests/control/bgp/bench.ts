// One speaker under test, and peers that the test plays by hand.
import { DEFAULT_TIMERS } from "../../../src/control/bgp/config.js";
import { Speaker } from "../../../src/control/bgp/speaker.js";
import { TimerQueue } from "../../../src/control/clock.js";
import { pipe } from "../../../src/control/stream.js";
import { seededRandom } from "../../../src/random.js";
import { parseAddress, parseIpv4, parsePrefix } from "../../../src/wire/address.js";
import { describeBgp } from "../../../src/wire/bgp/describe.js";
import { Framer } from "../../../src/wire/bgp/framing.js";
import { emitBgp, parseBgp } from "../../../src/wire/bgp/message.js";
import { buildOpen } from "../../../src/wire/bgp/open.js";
import { packAnnouncements, packWithdrawals } from "../../../src/wire/bgp/update.js";

export const OWN_AS = 64500;
export const OWN_ADDRESS = "10.0.0.100";
export const path = (...asns) => (asns.length > 0 ? [{ type: "sequence", asns }] : []);

export class PlayedPeer {
  /** What the speaker sent, as `decode` shows it. */
  heard = [];
  closed = false;
  dialect = { fourOctetAs: true };

  constructor(bench, as, address) {
    Object.assign(this, { bench, as, address });
  }

  take = (stream) => {
    const framer = new Framer();
    this.stream = stream;
    stream.listener = {
      data: (bytes) => {
        framer.push(bytes);
        for (let framed = framer.next(); framed; framed = framer.next())
          this.heard.push(describeBgp(parseBgp(framed, this.dialect)));
      },
      closed: () => Object.assign(this, { closed: true }),
    };
  };

  /** Messages, or raw bytes. */
  send(...messages) {
    for (const message of messages) this.stream.send(message.type ? emitBgp(message, this.dialect) : message);
    this.bench.run(0);
    return this;
  }

  open(changes = {}) {
    const families = [1, 2].map((afi) => ({ afi, safi: 1 }));
    return this.send({ ...buildOpen(this.as, 0, this.address, families), ...changes });
  }

  establish(changes = {}) {
    return this.open(changes).send({ type: "keepalive" });
  }

  announce(prefix, { nextHop, ...attributes } = {}) {
    const all = { origin: "igp", asPath: this.as === OWN_AS ? [] : path(this.as), ...attributes };
    return this.send(
      ...packAnnouncements([parsePrefix(prefix)], all, nextHop ? parseAddress(nextHop) : this.address, this.dialect),
    );
  }

  withdraw(prefix) {
    return this.send(...packWithdrawals([parsePrefix(prefix)], this.dialect));
  }

  get updates() {
    return this.heard.filter(({ type }) => type === "update");
  }

  /** The attributes that the speaker's updates add up to, by prefix. */
  get table() {
    const table = {};
    for (const { withdrawn, announced, attributes } of this.updates) {
      for (const prefix of attributes.unreach?.prefixes ?? withdrawn) delete table[prefix];
      for (const prefix of attributes.reach?.prefixes ?? announced) table[prefix] = attributes;
    }
    return table;
  }
}

export class Bench {
  clock = new TimerQueue();
  counters = {};

  constructor({ timers, ...config } = {}, events = {}) {
    const count = (name) => Object.assign(this.counters, { [name]: (this.counters[name] ?? 0) + 1 });
    const settings = { as: OWN_AS, id: parseIpv4(OWN_ADDRESS), timers: { ...DEFAULT_TIMERS, mrai: 0, ...timers } };
    this.speaker = new Speaker(
      { clock: this.clock, random: seededRandom(1), count },
      { ...settings, ...config },
      events,
    );
  }

  run(seconds) {
    this.clock.runUntil(this.clock.now() + seconds * 1e9);
  }

  /** The speaker connects to the peer and sends its OPEN. Peers are 10.0.0.1, 10.0.0.2 and so on. */
  connect(as, config = {}) {
    const address = parseIpv4("10.0.0.1") + this.speaker.peers.length;
    const peer = new PlayedPeer(this, as, address);
    const [transport, far] = pipe(this.clock, [parseIpv4(OWN_ADDRESS), address]);
    far.listen(peer.take);
    peer.session = this.speaker.addPeer({
      name: `${address}`,
      as,
      address,
      transport: { ...transport, listen: config.listen },
      ...config,
    }).session;
    peer.session.start();
    this.run(0);
    return peer;
  }

  peer(as, config = {}) {
    return this.connect(as, config).establish();
  }

  best(address) {
    return this.speaker.rib.lookup(parseAddress(address))?.best;
  }
}
