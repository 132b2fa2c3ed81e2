// Writes the packets of the links under `capture`, each stamped with the arrival of its last bit.
import { join } from "node:path";
import { z } from "zod";
import { name } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { didYouMean } from "../../document/near-miss.js";
import { Channel, FrameKind } from "../../engine/layout/core.js";
import { type Frame, readFrame } from "../../engine/ring.js";
import { CaptureWriter } from "../../formats/capture/index.js";
import type { OutputFile } from "../../formats/output.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import { perNetwork } from "../../network/state.js";

const MAX_TAPS = 0xffff;

const keys = defineKeys({
  scenario: {
    capture: z
      .union([z.array(name), name.transform((one) => [one])])
      .default([])
      .describe("Links, stars or `STAR.edgeN` whose frames `--out` saves as pcapng"),
  },
});

const offeredOf = perNetwork(() => new Map<string, number[]>());

/** Lets `capture` name more than links. `channels` are the addresses of those whose packets go into the file. */
export function offerCapture(network: Network, name: string, channels: number[]): void {
  offeredOf(network).set(name, channels);
}

/** The scenario's links, what features offer, and the links that features add. Of two with one name, the later counts. */
function capturableOf(network: Network): Map<string, number[]> {
  const written = network.scenario.links.size;
  const links = [...network.links].map(([name, { wires }]): [string, number[]] => [
    name,
    wires.map(({ arrivals }) => arrivals.at),
  ]);
  return new Map([...links.slice(0, written), ...offeredOf(network), ...links.slice(written)]);
}

/** The channels of each thing that the scenario captures. */
function capturedChannels(network: Network): Map<string, number[]> {
  const { origin } = network;
  const { capture } = keys.ofScenario(network);
  if (capture.length === 0) return new Map();
  const capturable = capturableOf(network);
  const entries = capture.map((name, index): [string, number[]] => {
    const channels = capturable.get(name);
    const path = ["capture", index];
    if (channels === undefined)
      throw origin.error(path, `there is no link "${name}"; ${didYouMean(name, capturable.keys())}`);
    if (/[/\\\0]/.test(name)) throw origin.error(path, `"${name}" cannot be the name of a file; rename the link`);
    return [name, channels];
  });
  if (entries.flatMap(([, channels]) => channels).length > MAX_TAPS) {
    throw origin.error(["capture"], `has more than the limit of ${MAX_TAPS} link directions`);
  }
  return new Map(entries);
}

/**
 * Starts the captures. Call what it returns before the network closes. That returns a function which gives the files, to be
 * committed, or throws why they could not be written: a full disk does not end the run.
 */
export function startCaptures(network: Network, folder: string): () => () => OutputFile[] {
  const { memory } = network.plane;
  const writers: CaptureWriter[] = [];
  /** By tap, from 1. */
  const tapped: CaptureWriter[][] = [[]];
  const abort = (): void => {
    for (const writer of writers) writer.abort();
  };
  network.onClose(abort);
  let failure: unknown;
  const attempt = (step: () => void): void => {
    try {
      if (failure === undefined) step();
    } catch (error) {
      failure = error;
      abort();
    }
  };
  for (const [name, channels] of capturedChannels(network)) {
    const writer = new CaptureWriter(join(folder, `${name}.pcapng`), name);
    writers.push(writer);
    for (const channel of channels.map((at) => memory.record(Channel, at))) {
      channel.tap ||= tapped.push([]) - 1;
      tapped[channel.tap].push(writer);
    }
  }
  if (writers.length > 0) network.plane.replan();
  const frames: Frame[] = [];
  network.driver.listeners.set(FrameKind.Capture, {
    record: (at) => frames.push(readFrame(memory, at)),
    flush() {
      const sorted = frames.splice(0).sort((a, b) => a.time - b.time || a.detail - b.detail);
      attempt(() => {
        for (const { time, detail, bytes, wireLength } of sorted) {
          for (const writer of tapped[detail])
            writer.write({ seconds: 0, nanoseconds: Math.floor(time), bytes, wireLength });
        }
      });
    },
  });
  return () => {
    let files: OutputFile[] = [];
    attempt(() => {
      files = writers.map((writer) => writer.finish());
    });
    writers.length = 0;
    return () => {
      if (failure !== undefined) throw failure;
      return files;
    };
  };
}

export const captureFeature = defineFeature({
  name: "capture",
  keys,

  /** The names are checked even in a run that writes no files. */
  schedule(network) {
    capturedChannels(network);
  },
});
