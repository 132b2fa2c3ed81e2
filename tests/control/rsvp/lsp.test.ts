import { describe, expect, test } from "vitest";
import { espOf, timeslotOf } from "../../../src/control/rsvp/labels.js";
import { addressHop } from "../../../src/wire/rsvp/route.js";
import { errorOf, linked, RsvpNetwork } from "./network.js";

const SQUARE = "a-b b-d a-c:2 c-d:2";
const STS1 = 51.84e6;
const hop = (network, name, loose = false) => addressHop(network.host(name).routerId, loose);

describe("an MPLS LSP", () => {
  test("takes the cheapest route, shows in the TE database, and leaves nothing when it is torn down", () => {
    const network = linked(SQUARE).start();
    const tunnel = network.tunnel("a", "d", { bandwidth: 1e9 });
    network.run(400);
    expect(network.path(tunnel)).toBe("a b d");
    const used = network
      .host("c")
      .ospf.teLinks()
      .filter((link) => link.unreserved[7] < 9.5e9);
    expect(used.map((link) => link.from).sort()).toEqual(["a", "b"].map((name) => network.host(name).routerId));
    tunnel.stop();
    network.run(10).expectClean();
  });

  test("books a rate that a float cannot hold as it was asked for, and can fill a link to the last bit", () => {
    const network = linked("a-b b-c").start();
    const tunnels = [9e9, 1e9].map((bandwidth) => network.run(10).tunnel("a", "c", { bandwidth }));
    network.run(1);
    expect(tunnels.map((tunnel) => network.path(tunnel))).toEqual(["a b c", "a b c"]);
    expect(network.host("b").rsvp.reserved(network.links.get("b-c").ports[0])).toBe(10e9);
  });

  test("follows strict hops, and fills in the way to a loose one", () => {
    const network = linked(`${SQUARE} d-e`).start();
    const strict = network.tunnel("a", "e", { route: ["c", "d", "e"].map((name) => hop(network, name)) });
    const loose = network.tunnel("a", "e", { route: [hop(network, "c"), hop(network, "e", true)] });
    const bad = network.tunnel("a", "e", { route: [hop(network, "c"), hop(network, "e")] });
    network.run(1);
    expect([network.path(strict), network.path(loose)]).toEqual(["a c d e", "a c d e"]);
    expect(errorOf(bad)).toBe("bad-strict-hop");
  });

  test("is refused when its route loops", () => {
    const network = linked(`${SQUARE} b-c`).start();
    const tunnel = network.tunnel("a", "d", { route: ["b", "c", "a", "b", "d"].map((name) => hop(network, name)) });
    network.run(0.1);
    expect(errorOf(tunnel)).toBe("loop");
    tunnel.stop();
    network.run(10).expectClean();
  });

  test("that races others for a link goes around it, and one too many is refused", () => {
    const network = linked(`s-a t-a u-a ${SQUARE}`).start();
    const tunnels = ["s", "t", "u"].map((from) => network.tunnel(from, "d", { bandwidth: 6e9 }));
    network.run(0.1);
    expect(tunnels.map((tunnel) => network.path(tunnel))).toEqual(["s a b d", "t a c d", undefined]);
    expect(errorOf(tunnels[2])).toBe("no-bandwidth");
    tunnels[0].stop();
    network.run(20);
    expect(network.path(tunnels[2])).toBe("u a b d");
  });

  test("preempts only as many weaker LSPs as it must", () => {
    const network = linked(SQUARE).start();
    const weak = [5, 6].map((priority) =>
      network.tunnel("a", "d", { bandwidth: 4e9, setupPriority: priority, holdPriority: priority }),
    );
    network.run(10);
    const strong = network.tunnel("a", "d", { bandwidth: 5e9, setupPriority: 1, holdPriority: 1 });
    network.run(10);
    expect([strong, ...weak].map((tunnel) => network.path(tunnel))).toEqual(["a b d", "a b d", "a c d"]);
  });

  test("is rerouted at once after a failure, and goes back when it reoptimizes", () => {
    const network = linked(SQUARE).start();
    const changes = [];
    const tunnel = network.tunnel("a", "d", { reoptimize: 30e9, onChange: ({ lsps }) => changes.push(lsps.length) });
    network.run(1).setLink("b-d", false);
    expect(network.run(0.001).path(tunnel)).toBe("a c d");
    network.setLink("b-d", true);
    expect(network.run(90).path(tunnel)).toBe("a b d");
    expect(changes).toEqual([1, 0, 1, 1]);
    expect(network.host("c").rsvp.states).toEqual([]);
  });

  test("finds a silent failure by hellos", () => {
    const network = linked(SQUARE).start();
    const tunnel = network.tunnel("a", "d");
    network.run(5).links.get("b-d").cut = true;
    expect(network.run(4).path(tunnel)).toBe("a c d");
  });

  test("expires without refreshes, after 5.25 periods", () => {
    const network = linked("a-b b-c").start({}, { hello: 0 });
    const tunnel = network.tunnel("a", "c");
    network.run(1).record(({ from }) => from !== "c");
    tunnel.stop();
    expect(network.run(155).host("c").table.size).toBe(1);
    network.run(10).expectClean();
  });

  test("comes up and stays up with 5% loss", () => {
    for (let seed = 1; seed <= 5; seed++) {
      const network = linked("a-b b-c c-d d-e e-f f-g", {}, new RsvpNetwork(seed)).start();
      network.setLoss(0.05);
      const tunnel = network.tunnel("a", "g");
      expect(network.run(5).path(tunnel)).toBe("a b c d e f g");
      expect(network.run(200).path(tunnel)).toBe("a b c d e f g");
      tunnel.stop();
      network.run(170).expectClean();
    }
  });
});

describe("a diverse pair", () => {
  // The shortest path, a b c d, leaves no second one.
  const TRAP = "a-b b-c c-d a-c:3 b-d:4";

  test("avoids the trap of two greedy searches", () => {
    const network = linked(TRAP).start();
    const tunnel = network.tunnel("a", "d", { protect: true });
    network.run(1);
    expect([network.path(tunnel, 0), network.path(tunnel, 1)]).toEqual(["a c d", "a b d"]);
  });

  test("switches to the standby without signaling, and is protected again after the repair", () => {
    const network = linked(TRAP).start();
    const counts = [];
    const tunnel = network.tunnel("a", "d", { protect: true, onChange: ({ lsps }) => counts.push(lsps.length) });
    network.run(1).setLink("c-d", false);
    expect(network.run(1).path(tunnel)).toBe("a b d");
    network.setLink("c-d", true);
    expect(network.run(60).path(tunnel, 1)).toBe("a c d");
    expect(counts).toEqual([1, 2, 1, 2]);
  });

  test("uses parallel links as two", () => {
    const network = new RsvpNetwork();
    for (const name of ["one", "two"]) network.addLink("a", "b", { name });
    const tunnel = network.start().tunnel("a", "b", { protect: true });
    network.run(1);
    expect([0, 1].flatMap((which) => network.walk(tunnel, which).links).sort()).toEqual(["one", "two"]);
  });
});

describe.each(["peer", "overlay"])("a TDM circuit in the %s model", (model) => {
  function transport() {
    const network = new RsvpNetwork();
    for (const name of ["t1", "t2", "t3", "t4"]) network.addRouter(name, { domain: "T" });
    linked("p1-p2 p2-p3", {}, network);
    linked("p1-t1 t2-p2 t1-t3:2 t3-t2:2 t1-p3 p3-t4 t4-t2", { kind: "ipcc", capacity: 12 * STS1 }, network);
    network.addLink("t1", "t2", { kind: "ipcc", capacity: 3 * STS1 });
    return network.start({ model });
  }
  const circuit = { kind: "tdm", bandwidth: 2 * STS1, adjacency: true };

  test("keeps to T nodes, takes distinct timeslots both ways, and goes around a full link", () => {
    const network = transport();
    const first = network.tunnel("p1", "p2", circuit);
    network.run(1);
    const second = network.tunnel("p2", "p1", circuit);
    network.run(1);
    expect([network.path(first), network.path(second)]).toEqual(["p1 t1 t2 p2", "p2 t2 t3 t1 p1"]);
    const sentByP1 = [...network.host("p1").table].map((entry) => entry.outLabel);
    const fromP1 = [...network.host("t1").table].find((entry) => entry.downstream.via.name === "p1-t1").upstreamLabel;
    expect([...sentByP1[0], ...fromP1].map(timeslotOf)).toEqual([0, 1, 2, 3]);
    expect(network.host("p1").rsvp.reserved(network.links.get("p1-t1").ports[0])).toBe(4 * STS1);
    first.stop();
    second.stop();
    network.run(10).expectClean();
  });
});

test("a PBB-TE tunnel keeps the label of each end all the way", () => {
  const network = linked("a-b b-c").start();
  network.tunnel("a", "c", { kind: "pbb-te" });
  const [{ inLabel, outLabel, upstreamLabel }] = network.run(1).host("b").table;
  const macOf = (name) => network.planeOf(network.host(name)).backboneMac;
  expect(inLabel).toEqual(outLabel);
  expect([espOf(outLabel).mac, espOf(upstreamLabel).mac]).toEqual([macOf("c"), macOf("a")]);
});
