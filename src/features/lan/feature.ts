import { defineFeature } from "../../network/feature.js";
import { BROADCAST_MAC, emitEthernet } from "../../wire/ethernet.js";

/** IEEE 802's first EtherType for local experiments, which no station acts on. */
const LOCAL_EXPERIMENT = 0x88b5;
const SHORTEST_PAYLOAD = 46;
/** Well within the bridges' aging time. */
const REPEAT = 120e9;

/**
 * Stations on a LAN know each other's addresses without ARP, so the bridges would never hear one that only receives,
 * and would flood all its traffic. Each therefore broadcasts a frame now and then, as its ARP replies would have.
 */
export const lanFeature = defineFeature({
  name: "lan",

  start(network) {
    const stations = [...network.nodes.values()].filter((node) => !(node.type === "host" && node.open));
    const onLans = stations.flatMap(({ interfaces }) => interfaces).filter(({ port }) => port.filtersMac);
    const announce = (): void => {
      const payload = new Uint8Array(SHORTEST_PAYLOAD);
      for (const via of onLans) {
        network.send(
          via,
          emitEthernet({ destination: BROADCAST_MAC, source: via.mac, etherType: LOCAL_EXPERIMENT, payload }),
        );
      }
      network.clock.at(network.clock.now() + REPEAT, announce);
    };
    if (onLans.length > 0) announce();
  },
});
