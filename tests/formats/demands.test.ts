import { expect, test } from "vitest";
import { LimitError } from "../../src/errors.js";
import { MAX_DEMANDS, parseDemands } from "../../src/formats/demands.js";

const parse = (text) => parseDemands(text, "d.csv", () => {});

test.each([
  "source,destination,bandwidth\na,x,12.5\nb,y,3\n",
  "a,x,12.5\nb,y,3",
  "# planned\na  x  12.5\n\nb  y  3\n",
  'Demands, March\r\n\r\nTo;Note;From;Demand\r\nx;;a;12,5\r\n;;;\r\n"y";"p;q";b;3\r\n',
  "source\tdestination\tbandwidth\na\tx\t1.25E+01\nb\ty\t3\nb\tz\t0\n",
])("reads %j", (text) => {
  expect(parse(text)).toMatchObject([
    { source: "a", destination: "x", value: 12.5, isRate: false },
    { source: "b", destination: "y", value: 3, isRate: false },
  ]);
});

test("reads rates", () => expect(parse("a,x,1.5 Gb/s")).toMatchObject([{ value: 1.5e9, isRate: true }]));

test.each([
  ["a,x,1\nb,y", /d\.csv:2: there are 2 cells for 3 columns/],
  ["a,x,-1", /:1: "-1" is not a bandwidth/],
  ["a;x;1,234", /decimals or thousands/],
  ["from,to,demand\na,x,12,5", /:2: there are 4 cells under 3 headings.*comma/],
  ["a,x,1Mbps\nb,y,2", /:2: some bandwidths have a unit/],
  ["source,destination,bandwidth\n", /no demands/],
])("refuses %j", (text, message) => expect(() => parse(text)).toThrow(message));

test.each(["From,To,Bandwidth (Mb/s)\na,x,12.5", "src dst rate_mbps\na x 12.5", "src,dst,demand\n,,Mbps\na,x,12.5"])(
  "takes the unit from the headings of %j",
  (text) => expect(parse(text)).toMatchObject([{ value: 12.5e6, isRate: true }]),
);

test("refuses too many", () => expect(() => parse("a,x,1\n".repeat(MAX_DEMANDS + 1))).toThrow(LimitError));
