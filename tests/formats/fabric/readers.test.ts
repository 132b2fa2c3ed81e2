import { expect, test } from "vitest";
import { readFlowList, readSizeCdf } from "../../../src/formats/fabric/flows.js";
import { readMatrix } from "../../../src/formats/fabric/matrix.js";
import { readSchedule } from "../../../src/formats/fabric/schedule.js";
import { scratchFolder } from "../../support/environment.js";

const scratch = scratchFolder();
const NAMES = ["a", "b", "c", "d"];
const quiet = () => {};
const readers = {
  matrix: (text) => readMatrix(scratch("m", text), 2, quiet),
  schedule: (text) => readSchedule(scratch("s", text), NAMES, 2, quiet),
  flows: (text) => readFlowList(scratch("f", text), NAMES, quiet),
  sizes: (text) => readSizeCdf(scratch("c", text), quiet),
};

test.each([
  "0 1.5\n2 0\n",
  "\ufeff# demands\r\n0,1.5\r\n\r\n2,0",
  "0;1,5\n2;0\n",
  'from,x,y\n"x",0,1.5\ny,2,-\n',
  ",0,1\n0,0,1.5\n1,2,0\n",
  ",y,x\nx,1.5,0\ny,0,2\n",
  ",0,1\n1,2,0\n0,0,1.5\n",
])("the matrix %j", async (text) => {
  expect((await readers.matrix(text)).map((row) => [...row])).toEqual([
    [0, 1.5],
    [2, 0],
  ]);
});

test("edges go by name or number, and sizes and times may have units", async () => {
  expect(await readers.flows("a 3 2kB 5us\n1 c 7 0.5\n")).toEqual([
    { source: 0, destination: 3, bytes: 2000, start: 5000 },
    { source: 1, destination: 2, bytes: 7, start: 5e8 },
  ]);
});

test("headings may reorder the columns of a flow list", async () => {
  const [flow] = await readers.flows("Flows of May\n\nStart,id,Bytes,Dst,Src\n1ms,x,9,a,b\n");
  expect(flow).toEqual({ source: 1, destination: 0, bytes: 9, start: 1e6 });
});

test("a distribution may have three columns and percentages", async () => {
  expect(await readers.sizes("size n cdf\n10 1 25%\n20 1 100%\n")).toEqual([
    { bytes: 10, fraction: 0.25 },
    { bytes: 20, fraction: 1 },
  ]);
});

test.each([
  ["matrix", "0;1.200\n1;0\n", /m:1: 1.200 may have a decimal mark or a thousands mark/],
  ["flows", "a\tb\t64,000\t0\n", /64,000 may have/],
  ["matrix", "0 1\n", /has 1 rows/],
  ["matrix", "0 1\n1\n", /m:2: 1 columns/],
  ["matrix", "0 0\n0 0\n", /every demand is 0/],
  ["schedule", "c - a -\nc d - -\n", /s:2: the slot is no matching, since 0 and 1 both send from port 0/],
  ["schedule", "c - e -\n", /s:1: there is no edge "e"/],
  ["matrix", ",x,y\nx,,1\ny,2,0\n", /m:2: 1 columns/],
  ["flows", "src,dst,bytes,start\n", /no flows follow/],
  ["flows", "a a 5 0\n", /ends where it starts/],
  ["flows", "a b 5 soon\n", /f:1: "soon" is not a time/],
  ["sizes", "10 0.5\n5 1\n", /c:2: the distribution falls/],
  ["sizes", "10 0.5\n", /ends at 0.5/],
  ["sizes", "# nothing\n", /has no rows/],
])("the %s %j is refused", async (kind, text, message) => {
  await expect(readers[kind](text)).rejects.toThrow(message);
});
