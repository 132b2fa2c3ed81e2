// A table of routes under a heading line, as CSV or in aligned columns.
import type { Warn } from "../../errors.js";
import { headingsIn } from "../tables/layout.js";
import { type Row, Table, type TableSpec } from "../tables/table.js";
import { quoted } from "../text.js";
import { LineError, type LineReader, plainLength, readNextHop, readNumber, readPrefix } from "./fields.js";
import { LengthSuspect } from "./lengths.js";
import { BLACKHOLE } from "./route-list.js";
import type { RouteSink } from "./sink.js";

type Key = "prefix" | "length" | "next hop" | "metric";

const isLength = (cell: string): boolean => /^\d{1,3}$|^255\./.test(plainLength(cell));
const named = (...stems: string[]): RegExp[] =>
  stems.map((stem) => new RegExp(`^(ip|ipv4|ipv6)?(${stem})(prefix|cidr|cidrblock|block|ip|id|address|addr)?$`));

const ROUTES: TableSpec<Key> = {
  columns: {
    prefix: {
      names: named(
        "prefix|cidr",
        "(network)?(destination|dest|dst)(network)?",
        "network|net",
        "subnet",
        "route",
        "address|addr|ip",
      ),
      fits: (cell) => !isLength(cell),
    },
    length: {
      names: [
        /^(prefix|pfx|mask|cidr)?(length|len|bits)$|^plen$/,
        /^(net|network|subnet|gen|wildcard)?mask$/,
        /^wildcard$/,
      ],
      optional: true,
      standIn: { names: named("prefix|cidr|subnet"), fits: isLength },
    },
    "next hop": {
      names: [
        ...named("nexthop|nh", "gateway|gw", "via", "hop"),
        ...["origin(as|asn)?", "as|asn|autonomoussystemnumber", "port", "edge", "value"].map(
          (stem) => new RegExp(`^(${stem})$`),
        ),
      ],
      optional: "loose",
    },
    metric: { names: [/^(route)?metric$/, /^cost$/], optional: "loose" },
  },
  orders: [["prefix", "next hop"]],
  example: "a prefix and a next hop, as in 10.0.0.0/8,192.0.2.1",
};

export const isRouteHeading = (line: string): boolean =>
  !/\d[.:/]\d|::|\bdev\b/.test(line) && headingsIn(line, ROUTES).length > 0;

/** Takes the heading line first. */
export function columnsReader(sink: RouteSink, path: string, warn: Warn): LineReader {
  const table = new Table(path, ROUTES, warn);
  const suspects = new Map<string, LengthSuspect>();

  const watchOthers = ({ layout, cells, line }: Row<Key>, address: string): void => {
    for (const [index, heading] of layout.headings.entries()) {
      if (index === layout.places.prefix?.index || index === layout.places.metric?.index) continue;
      const suspect = suspects.get(heading) ?? new LengthSuspect();
      const cell = cells[index] ?? "";
      // A heading says what small numbers are, but no next hop is a mask.
      suspect.see(address, index === layout.places["next hop"]?.index && !cell.includes(".") ? "" : cell, line);
      suspects.set(heading, suspect);
    }
  };

  const prefixOf = (row: Row<Key>): string => {
    const [text, length] = [row.text("prefix"), plainLength(row.text("length"))];
    if (!text.includes("/")) {
      if (row.layout.places.length === undefined) watchOthers(row, text);
      else if (length === "") throw new LineError("the length is blank; give one, which for a host is 32 or 128");
      return length === "" ? text : `${text}/${length}`;
    }
    if (length === "") return text;
    readPrefix(`${text.split("/")[0]}/${length}`, sink.key);
    const stated = sink.key.length;
    readPrefix(text, sink.key);
    if (sink.key.length === stated) return text;
    throw new LineError(`${quoted(text)} does not go with the length ${quoted(length)}; correct one`);
  };

  const take = (row: Row<Key>): void => {
    const prefix = prefixOf(row);
    // A column such as "type" may say so.
    const hop = row.cells.includes("blackhole") ? BLACKHOLE : readNextHop(row.text("next hop"));
    if (row.layout.places.metric === undefined) {
      readPrefix(prefix, sink.key);
      sink.announce(hop);
    } else {
      sink.propose(prefix, hop, readNumber(row.text("metric").replace(/^-?$/, "0"), "a metric"));
    }
  };
  const takeAll = (rows: Row<Key>[]): void => {
    for (const row of rows) sink.finishFrom(row.line, () => take(row));
  };

  return {
    read: (line) => takeAll(table.read([line], sink.at)),
    finish() {
      takeAll(table.finish());
      for (const [heading, { holdsLengths, line }] of suspects) {
        if (!holdsLengths) continue;
        sink.at = line;
        throw new LineError(
          `the column ${quoted(heading)} seems to hold masks or lengths; head it "length", or write host routes with /32 or /128`,
        );
      }
    },
  };
}
