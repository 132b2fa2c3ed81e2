// SNDlib's native format: sections in parentheses, with one entry a line.
import { InputError } from "../../errors.js";
import { type ListedPair, type Listing, optionalNumber, required } from "./listing.js";

/** An entry is `id ( inside ) rest`. */
interface Entry {
  place: string;
  id: string;
  inside: string[];
  rest: string[];
}

const words = (text = ""): string[] => text.match(/[^\s()]+/g) ?? [];

function parseEntry(line: string, place: string): Entry {
  const match = /^([^\s()]+)\s*(?:\(([^()]*)\)(.*))?$/.exec(line);
  if (match === null) throw new InputError(`${place}: this is not an entry; write a name and then ( two values )`);
  return { place, id: match[1], inside: words(match[2]), rest: words(match[3]) };
}

function pairOf({ place, inside }: Entry): ListedPair {
  if (inside.length !== 2) throw new InputError(`${place}: two nodes are needed; write ( source target )`);
  return { place, source: inside[0], target: inside[1] };
}

function readSections(text: string): Map<string, Entry[]> {
  const sections = new Map<string, Entry[]>(["NODES", "LINKS", "DEMANDS"].map((name) => [name, []]));
  let open: { name: string; place: string; entries: Entry[] } | undefined;
  for (const [index, whole] of text.split("\n").entries()) {
    const line = whole.replace(/#.*/, "").trim();
    const place = `line ${index + 1}`;
    if (open === undefined) {
      const name = /^(\w+)\s*\($/.exec(line)?.[1].toUpperCase() ?? "";
      const entries = sections.get(name);
      if (entries !== undefined) open = { name, place, entries };
    } else if (line === ")") open = undefined;
    else if (line !== "") open.entries.push(parseEntry(line, place));
  }
  if (open === undefined) return sections;
  throw new InputError(`${open.place}: ${open.name} is never closed; the file may be cut short, so get all of it`);
}

export function parseSndlibNative(text: string): Listing {
  const [nodes, links, demands] = readSections(text).values();
  return {
    nodes: nodes.map(({ place, id, inside: [longitude, latitude] }) => ({
      place,
      id,
      longitude: optionalNumber(longitude, "the longitude", place, true),
      latitude: optionalNumber(latitude, "the latitude", place, true),
    })),
    links: links.map((link) => ({
      ...pairOf(link),
      capacity: optionalNumber(link.rest[0], "the capacity", link.place),
    })),
    demands: demands.map((demand) => {
      const [_routingUnit, value] = demand.rest;
      const { place } = demand;
      return { ...pairOf(demand), value: required(optionalNumber(value, "the demand", place), "demand value", place) };
    }),
  };
}
