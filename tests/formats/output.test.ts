import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { formatCsv } from "../../src/formats/csv.js";
import { OutputFile, writeOutput } from "../../src/formats/output.js";
import { delimiterOf, splitCells } from "../../src/formats/tables/cells.js";
import { scratchFolder } from "../support/environment.js";

const scratch = scratchFolder();

test("an aborted file leaves the old one and nothing else", () => {
  const path = scratch("new/folder/result");
  writeOutput(path, "old");
  const file = new OutputFile(path);
  file.write("new");
  expect(readFileSync(path, "utf8")).toBe("old");
  file.abort();
  expect(readFileSync(path, "utf8")).toBe("old");
  expect(readdirSync(scratch("new/folder"))).toEqual(["result"]);
});

test("writes through a symbolic link", () => {
  symlinkSync(scratch("target", "old"), scratch("link"));
  writeOutput(scratch("link"), "new");
  expect(readFileSync(scratch("target"), "utf8")).toBe("new");
});

test("names a place that cannot be written", () => {
  expect(() => writeOutput(scratch("."), "")).toThrow(/it is a folder/);
  expect(() => writeOutput(`${scratch("file", "")}/below`, "")).toThrow(/not a folder/);
});

test("text stays text in CSV", () => {
  expect(formatCsv(["a", "b"], [["=1+1", -2, 'x,"y"', undefined]])).toBe(`a,b\n'=1+1,-2,"x,""y""",\n`);
});

test("cells keep their places", () => {
  expect(delimiterOf('"a,b,c";d')).toBe(";");
  expect(delimiterOf("a b")).toBe(" ");
  expect(splitCells('a, "b,""c""" ,,', ",")).toEqual(["a", 'b,"c"', "", ""]);
});
