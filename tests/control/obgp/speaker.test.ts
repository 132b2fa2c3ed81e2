import { expect, test } from "vitest";
import { ObgpSpeaker } from "../../../src/control/obgp/speaker.js";
import { Spectrum } from "../../../src/paths/spectrum.js";

const spectrum = new Spectrum(1, 5);
const of = (count) => spectrum.of(() => count);
const [OXC11, OXC12, OXC13, OXC14, OXC15] = [0, 1, 2, 3, 4];
const [TO_AS3, TO_AS2] = [0, 1];
const OXC32 = 32;

/** AS1 of the paper's figure 1. The text gives the counts 1, 3, 2, 5 and 4; the others only have to be wider. */
function figure1(protocol = "obgp+") {
  const spans = [
    [OXC15, OXC13, 4],
    [OXC13, OXC12, 1],
    [OXC15, OXC11, 4],
    [OXC11, OXC12, 3],
    [OXC14, OXC15, 2],
  ].map(([from, to, count]) => ({ from, to, installed: of(count) }));
  const borders = [
    { oxc: OXC12, neighborAs: 3, neighborId: 31, installed: of(5) },
    { oxc: OXC14, neighborAs: 2, neighborId: 21, installed: of(5) },
  ];
  const sent = [];
  const config = { as: 1, oxcCount: 5, spans, borders, destinations: [] };
  const speaker = new ObgpSpeaker(protocol, spectrum, config, (border, message) => sent.push({ border, ...message }));
  for (const border of [TO_AS3, TO_AS2]) speaker.setSession(border, true);
  const reachability = { asPath: [3], multiplicity: of(5) };
  speaker.receive(TO_AS3, { type: "update", destination: OXC32, reachability, state: of(4) });
  speaker.sendUpdates();
  const hear = (count) =>
    speaker.receive(TO_AS3, { type: "keepalive", states: [{ destination: OXC32, state: of(count) }] });
  return { speaker, sent, hear };
}

test("the paper's example of equation 2: W(15,12) = max(1, 3) = 3, through OXC11", () => {
  const { mesh } = figure1().speaker.resources;
  expect(mesh.enaw(OXC15, OXC12)).toEqual(of(3));
  expect(mesh.widestPath(OXC15, OXC12, 0).map((span) => mesh.graph.to[span])).toEqual([OXC11, OXC12]);
});

test("the paper's equation 4: OXC14 advertises min(2, 5, 4) = 2", () => {
  const reachability = { asPath: [1, 3], multiplicity: of(2) };
  expect(figure1().sent).toEqual([{ border: TO_AS2, type: "update", destination: OXC32, reachability, state: of(2) }]);
});

test("each of the three terms can be the least", () => {
  const { speaker, hear } = figure1();
  hear(1);
  expect(speaker.keepalive(TO_AS2).states).toEqual([{ destination: OXC32, state: of(1) }]);
  hear(4);
  expect(speaker.keepalive(TO_AS2).states).toEqual([{ destination: OXC32, state: of(2) }]);
  for (let lightpath = 0; lightpath < 4; lightpath++) speaker.originate({ oxc: OXC12, destination: OXC32 });
  expect(speaker.keepalive(TO_AS2).states).toEqual([{ destination: OXC32, state: of(1) }]);
  expect(speaker.keepalive(TO_AS2).states).toEqual([]);
});

test.each(["obgp", "obgp+"])(
  "%s withdraws a path once its last candidate wavelength is consumed, on whichever segment",
  (protocol) => {
    const two = new Spectrum(2, 1);
    const only = (wavelength) => two.only[wavelength];
    const borders = [3, 2].map((neighborAs) => ({ oxc: 0, neighborAs, neighborId: neighborAs, installed: two.all }));
    const sent = [];
    const speaker = new ObgpSpeaker(
      protocol,
      two,
      { as: 1, oxcCount: 1, spans: [], borders, destinations: [] },
      (_, update) => sent.push(update.reachability?.asPath),
    );
    const step = (action) => {
      action();
      speaker.sendUpdates();
      return sent.splice(0);
    };
    const hear = (state) => () =>
      speaker.receive(TO_AS3, { type: "keepalive", states: [{ destination: OXC32, state }] });
    for (const border of [TO_AS3, TO_AS2]) speaker.setSession(border, true);
    const reachability = { asPath: [3], multiplicity: two.all };
    expect(
      step(() => speaker.receive(TO_AS3, { type: "update", destination: OXC32, reachability, state: two.all })),
    ).toEqual([[1, 3]]);
    // Our own link keeps wavelength 1, and the rest of the path at last only wavelength 0.
    expect(step(() => speaker.extend(TO_AS2, OXC32, 0))).toEqual([]);
    expect(step(hear(only(1)))).toEqual([]);
    expect(step(hear(only(0)))).toEqual([undefined]);
    expect(step(hear(two.all))).toEqual([[1, 3]]);
  },
);

test("plain OBGP's keepalives say nothing, and its updates tell of the idle path", () => {
  const { speaker, sent, hear } = figure1("plain-obgp");
  hear(0);
  expect([sent[0].state, speaker.keepalive(TO_AS2).states]).toEqual([of(1), []]);
});

test("a route is withdrawn when the domain's own way across runs out, and comes back with it", () => {
  const { speaker, sent } = figure1();
  const segments = [1, 2, 3].map(() => speaker.extend(TO_AS2, OXC32, 0));
  expect(segments[2]).toBeUndefined();
  speaker.sendUpdates();
  speaker.resources.release(segments[0]);
  speaker.sendUpdates();
  expect(sent.map(({ reachability }) => reachability?.asPath)).toEqual([[1, 3], undefined, [1, 3]]);
});

test("OBGP tells only whether a wavelength is exhausted", () => {
  const { speaker, sent, hear } = figure1("obgp");
  expect(sent[0].state).toEqual(of(1));
  speaker.extend(TO_AS2, OXC32, 0);
  expect(speaker.keepalive(TO_AS2).states).toEqual([]);
  hear(0);
  expect(speaker.keepalive(TO_AS2).states).toEqual([{ destination: OXC32, state: of(0) }]);
});

test("a route that has been through this AS is not used", () => {
  const { speaker } = figure1();
  const reachability = { asPath: [3, 1, 7], multiplicity: of(5) };
  speaker.receive(TO_AS3, { type: "update", destination: OXC32, reachability, state: of(4) });
  expect(speaker.originate({ oxc: OXC12, destination: OXC32 })).toBeUndefined();
});
