// The two XML formats: GraphML, and SNDlib's networks.
import { XMLParser, XMLValidator } from "fast-xml-parser";
import { InputError } from "../../errors.js";
import { type Attributes, type Listing, listedPair, optionalNumber, required, zooLink, zooNode } from "./listing.js";

/** Child elements are arrays under their names; attributes are strings under "@name", and text under "#text". */
type XmlElement = Record<string, unknown>;

const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: "@",
  removeNSPrefix: true,
  parseTagValue: false,
  alwaysCreateTextNode: true,
  htmlEntities: true,
  isArray: (_name, _path, _leaf, isAttribute) => !isAttribute,
});

/** The elements at the end of a path of names. */
function find(element: XmlElement, ...path: string[]): XmlElement[] {
  return path.reduce((found, name) => found.flatMap((parent) => (parent[name] ?? []) as XmlElement[]), [element]);
}

const attributeOf = (element: XmlElement, name: string): string | undefined =>
  element[`@${name}`] as string | undefined;
const textAt = (element: XmlElement, ...path: string[]): string | undefined =>
  find(element, ...path)[0]?.["#text"] as string | undefined;

function graphmlListing(root: XmlElement): Listing {
  const names = new Map(find(root, "key").map((key) => [attributeOf(key, "id"), attributeOf(key, "attr.name")]));
  const nameOf = (data: XmlElement): string | undefined => names.get(attributeOf(data, "key"))?.toLowerCase();
  const dataOf =
    (element: XmlElement): Attributes =>
    (name) =>
      textAt(find(element, "data").find((data) => nameOf(data) === name) ?? {});
  const [graph = {}] = find(root, "graph");
  return {
    nodes: find(graph, "node").map((node, index) =>
      zooNode(attributeOf(node, "id"), dataOf(node), `node ${index + 1}`),
    ),
    links: find(graph, "edge").map((edge, index) =>
      zooLink((end) => attributeOf(edge, end), dataOf(edge), `edge ${index + 1}`),
    ),
    demands: [],
  };
}

function sndlibListing(root: XmlElement): Listing {
  const [nodes = {}] = find(root, "networkStructure", "nodes");
  const geographic = attributeOf(nodes, "coordinatesType") !== "pixel";
  const read = <T>(parent: XmlElement, path: string[], make: (element: XmlElement, place: string) => T): T[] =>
    find(parent, ...path).map((each, index) => make(each, `${path.at(-1)} ${attributeOf(each, "id") ?? index + 1}`));
  const coordinate = (node: XmlElement, axis: string, place: string): number | undefined =>
    geographic ? optionalNumber(textAt(node, "coordinates", axis), "the coordinate", place, true) : undefined;
  return {
    nodes: read(nodes, ["node"], (node, place) => ({
      place,
      id: required(attributeOf(node, "id"), "id", place),
      longitude: coordinate(node, "x", place),
      latitude: coordinate(node, "y", place),
    })),
    links: read(root, ["networkStructure", "links", "link"], (link, place) => ({
      ...listedPair((end) => textAt(link, end), place),
      capacity: optionalNumber(textAt(link, "preInstalledModule", "capacity"), "the capacity", place),
    })),
    demands: read(root, ["demands", "demand"], (demand, place) => ({
      ...listedPair((end) => textAt(demand, end), place),
      value: required(optionalNumber(textAt(demand, "demandValue"), "the demand", place), "demandValue", place),
    })),
  };
}

function parseDocument(text: string): XmlElement {
  const verdict = XMLValidator.validate(text);
  if (verdict !== true) {
    throw new InputError(
      `line ${verdict.err.line}: ${verdict.err.msg.slice(0, 200)} Mend the XML, or get the whole file`,
    );
  }
  try {
    return parser.parse(text);
  } catch (error) {
    throw new InputError(`the XML cannot be read (${(error as Error).message}); save it as plain GraphML`);
  }
}

/** Undefined for XML of another kind. */
export function parseXmlNetwork(text: string): Listing | undefined {
  const document = parseDocument(text.replace(/^\s+(?=<\?xml)/, ""));
  const [graphml] = find(document, "graphml");
  const [network] = find(document, "network");
  if (graphml !== undefined) return graphmlListing(graphml);
  return network === undefined ? undefined : sndlibListing(network);
}
