import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readFlowList } from "../../../src/formats/fabric/flows.js";
import { readMatrix } from "../../../src/formats/fabric/matrix.js";
import { readSchedule } from "../../../src/formats/fabric/schedule.js";
import { readSizeCdf } from "../../../src/formats/fabric/sizes.js";
import { root, scratchFolder } from "../../support/environment.js";

const scratch = scratchFolder();
const NAMES = ["a", "b", "c", "d"];
const quiet = () => {};
const readers = {
  matrix: (text, warn = quiet, names = ["0", "1"]) => readMatrix(scratch("m", text), names, warn),
  schedule: (text) => readSchedule(scratch("s", text), NAMES, 2, quiet),
  flows: async (text, warn = quiet, names = NAMES) => [...(await readFlowList(scratch("f", text), names, warn))],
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
  ",2,1\n2,,2\n1,1.5,\n",
  ",1.5\n2,\n",
  "\t1,5\n2\t\n",
  "0\t\t1.5\n2\t\t0\n",
  "Demands of May 2024,,\n,,\n,X,Y,\nx,,1.5,\ny,2,,\n",
  "   x   y\nx  0 1.5\ny  2   0\n",
  "y,x,from\n1.5,0,x\n0,2,y\n",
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

test.each([
  "Start (µs),Size [kB],To,From\n10,64,d,a\n",
  "src dst flow size (KB) start time (us)\n0 3 64 10\n",
  "# start_us size_kb src dst\n10 64 0 3\n",
  "srcHost\tdstHost\tsizeKbit\tstartNs\n0\t3\t512\t10 000\n",
  "src;dst;size;start\n-;-;[kB];[ms]\na;d;64;0,01\n",
  "a;d;64.000;0,00001\n",
  'a,d,"64,000",0.00001 # the first\n',
  'note,src,dst,size_mb,start\n"two\nlines, ""quoted""", "a",D,64 kB,10 us\n',
  "Flows of May 2024\nid,src,dst,bytes,start,note\n1,a,d,6.4E+04,1e-5\n",
])("the flow list %j has one reading", async (text) => {
  const warnings = [];
  const flows = await readers.flows(text, (warning) => warnings.push(warning));
  expect(flows).toEqual([{ source: 0, destination: 3, bytes: 64_000, start: expect.closeTo(10_000, 6) }]);
  expect(warnings).toEqual([]);
});

test.each([
  ["flows", "src,dst,bytes,start,priority\na,b,1,0,7", /f:1: the column "priority" is not read/],
  ["flows", "von,nach,menge,beginn\na,b,1,0", /f:1: .*they are read as src, dst, bytes, start/],
  ["flows", "a b 1.500 0", /f:1: 1.500 is read as 2 bytes/],
  ["matrix", "1,0\n0,2\n1,0\n", /the rows have no labels/],
  ["matrix", ",x,y,total\nx,0,1,1\ny,2,0,2\n", /left out the column "total"/],
])("the %s %j gets a warning", async (kind, text, message) => {
  const warnings = [];
  await readers[kind](text, (warning) => warnings.push(warning));
  expect(warnings).toEqual([expect.stringMatching(message)]);
});

test("a name wins over an index, and stays as typed", async () => {
  const names = ["2", "007", "1.10", "1.1", "7"];
  const flows = await readers.flows("2 007 1 0\n1.10 1.1 1 0\n7 1 1 0\n", quiet, names);
  expect(flows.flatMap(({ source, destination }) => [source, destination])).toEqual([0, 1, 2, 3, 4, 1]);
  const matrix = await readers.matrix(",0,1\n0,,5\n1,7,\n", quiet, ["1", "0"]);
  expect(matrix.map((row) => [...row])).toEqual([
    [0, 7],
    [5, 0],
  ]);
  await expect(readers.matrix(",a,x\na,,5\nx,7,\n", quiet, ["a", "b"])).rejects.toThrow('there is no edge "x"');
});

test("numbers as any locale writes them are read right, or refused for their marks", async () => {
  const flow = fc.record({ bytes: fc.integer({ min: 1, max: 1e8 }), micros: fc.nat(1e7) });
  const locale = fc.constantFrom("en-US", "de-DE", "fr-FR", "de-CH", "en-IN", "es-ES");
  let read = 0;
  const property = fc.asyncProperty(
    fc.array(flow, { minLength: 1, maxLength: 3 }),
    locale,
    fc.constantFrom(",", ";"),
    async (flows, language, delimiter) => {
      const cell = (value) => `"${value.toLocaleString(language)}"`;
      const rows = flows.map(({ bytes, micros }) => ["a", "b", cell(bytes), cell(micros / 1000)].join(delimiter));
      const text = [["src", "dst", "bytes", "start_ms"].join(delimiter), ...rows].join("\n");
      // Between commas, a point that nothing speaks against is a decimal point.
      fc.pre(delimiter === ";" || !/^(de-DE|es)/.test(language));
      const outcome = await readers.flows(text).catch((error) => error);
      if (outcome instanceof Error) return void expect(outcome.message).toMatch(/could mark decimals or thousands/);
      read++;
      expect(outcome.map(({ bytes, start }) => ({ bytes, micros: Math.round(start / 1000) }))).toEqual(flows);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 200 });
  expect(read).toBeGreaterThan(150);
});

test("a distribution may have three columns and percentages", async () => {
  expect(await readers.sizes("size n cdf\n10 1 25%\n20 1 100%\n")).toEqual([
    { bytes: 10, fraction: 0.25 },
    { bytes: 20, fraction: 1 },
  ]);
});

test.each([
  ["matrix", "0;1.200\n1;0\n", /m:1: the point in 1.200 could mark decimals or thousands/],
  ["flows", "a\tb\t64,000\t0\n", /the comma in 64,000 could/],
  ["matrix", "0 1\n", /has 1 rows/],
  ["matrix", "0 1\n1\n", /m:2: 1 columns/],
  ["matrix", "0 0\n0 0\n", /every demand is 0/],
  ["schedule", "c - a -\nc d - -\n", /s:2: the slot is no matching, since 0 and 1 both send from port 0/],
  ["schedule", "c - e -\n", /s:1: there is no edge "e"/],
  ["matrix", ",x,y\nx,1\ny,2,0\n", /m:2: 1 columns/],
  ["matrix", ",x,z\nx,0,1\ny,2,0\n", /"y" labels a row, and not just one column/],
  ["matrix", "0,5\n1,0\n2,0\n", /has 3 rows/],
  ["flows", "src,dst,size_pkts,start\na,b,1,0", /f:1: no column is headed "bytes"/],
  ["flows", "src,dst,size (packets),start\na,b,1,0", /the unit of "size \(packets\)" is not one of a size/],
  ["flows", "src,dst,size (Mb),start\na,b,1,0", /may be bits or bytes/],
  ["flows", "src,dst,start,payload\na,b,1,5", /no column is headed "bytes"/],
  ["flows", "src,dst,size,bytes,start\na,b,1,5,0", /both "size" and "bytes" may be the bytes/],
  ["flows", "src,dst,bytes,start\na,b,64,000,0", /f:2: there are 5 cells under 4 headings.*comma/],
  ["flows", "src,dst,bytes,start\na,b,,0", /f:2: the cell for the bytes is blank/],
  ["flows", "src,dst,bytes,start\n#REF!,b,1,0", /f:2: there is no edge "#REF!"/],
  ["flows", 'src,dst,bytes,start\n"a,b,1,0\nb,a,1,0', /f:2: a quote is never closed/],
  ["flows", "a,b,1,0\nsrc,dst,bytes,start\nb,a,1,0", /f:1: this row stands above the headings/],
  ["flows", "a b 1 9999999999", /more than 46 days/],
  ["sizes", "10,000,0.5\n20,000,1\n", /the comma in 10,000 could part columns or thousands/],
  ["sizes", "10 000 0.5\n20 000 1\n", /the space in 10 000/],
  ["flows", "src,dst,bytes,start\n", /has no rows of flows/],
  ["flows", "a a 5 0\n", /ends where it starts/],
  ["flows", "a b 5 soon\n", /f:1: "soon" is not a time/],
  ["sizes", "10 0.5\n5 1\n", /c:2: the distribution falls/],
  ["sizes", "10 0.5\n", /ends at 0.5/],
  ["sizes", "# nothing\n", /has no rows/],
])("the %s %j is refused", async (kind, text, message) => {
  await expect(readers[kind](text)).rejects.toThrow(message);
});

test("the samples that were once misread", async () => {
  const sample = (name) => readFileSync(`${root}/tests/formats/cases/${name}`);
  expect([...(await readers.matrix(sample("matrix-blank-diagonal.csv"), quiet, NAMES))[1]]).toEqual([1, 0, 2, 3]);
  expect((await readers.flows(sample("flows-other-order.csv")))[0]).toMatchObject({ bytes: 64_000, start: 1e9 });
  expect((await readers.flows(sample("flows-units.csv")))[0]).toMatchObject({ bytes: 64_000, start: 10_000 });
  expect((await readers.sizes(sample("sizes-thousands.txt")))[0]).toEqual({ bytes: 10_000, fraction: 0.15 });
  expect((await readers.sizes(sample("sizes-decimal-comma.txt")))[1]).toEqual({ bytes: 2000, fraction: 0.505 });
});
