import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { helpsUnder } from "../first-release/shapes.js";
import { root, scratchFolder, slotplane, slow } from "../support/environment.js";
import { blocksOf, pages, runIn, scriptsOf } from "../support/manual.js";

const scratch = scratchFolder();
const textOf = new Map(pages);

test.each(scriptsOf("sh"))(
  "the commands of %s run, and print what it shows",
  { ...slow, timeout: 600_000 },
  (name, script) => {
    const { status, stdout, stderr } = runIn(scratch(name.replace(/\W/g, "-")), script);
    expect(status, stderr).toBe(0);
    for (const line of blocksOf(textOf.get(name), "output").join("").split("\n")) expect(stdout).toContain(line);
  },
);

test("every block of commands is of a kind that a test runs", () => {
  const kinds = pages.flatMap(([, text]) => text.match(/(?<=^ *```).+/gm) ?? []);
  const known = ["sh", "sh lab", "sh checkout", "output", "text", "ts", "js", "json", "yaml"];
  expect(kinds.filter((kind) => !known.includes(kind))).toEqual([]);
  const plain = pages.flatMap(([, text]) => blocksOf(text, "text")).join("");
  expect(plain).not.toMatch(/^(slotplane|npm|ip|git|cargo) /m);
});

test("every command's help has an example", slow, () => {
  expect(
    helpsUnder((command) => slotplane([...command, "--help"]).stdout)
      .filter(([, help]) => !/Examples?:\n/.test(help))
      .map(([command]) => command),
  ).toEqual([]);
});

const anchorsOf = (text) =>
  text.match(/(?<=^#+ ).*/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("links lead to pages and headings, and a page of contents lists every page", () => {
  const links = pages.flatMap(([name, text]) =>
    [...text.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => {
      return { name, target: path ? join(dirname(name), path) : name, anchor };
    }),
  );
  const isBroken = ({ target, anchor }) =>
    !existsSync(join(root, target)) || (anchor !== "" && !anchorsOf(textOf.get(target)).includes(anchor));
  expect(links.filter(isBroken)).toEqual([]);
  const listed = links.filter(({ name }) => /(README|studies)\.md$/.test(name)).map(({ target }) => target);
  expect([...textOf.keys()].filter((name) => !listed.includes(name))).toEqual(["README.md"]);
});

test("the reference of keys is what `npm run docs` makes of the schema", () => {
  const made = execFileSync(process.execPath, [join(root, "scripts/key-reference.mjs")], { encoding: "utf8" });
  const unpadded = (text) => text.replace(/([ -])\1+/g, "$1");
  expect(unpadded(textOf.get("docs/keys.md"))).toBe(unpadded(made));
});

test("the JSON Schema gives editors descriptions, and defaults as they are written", async () => {
  const { jsonSchema } = await import("../../scripts/json-schema.mjs");
  const link = jsonSchema.properties.links.anyOf[0].additionalProperties.properties;
  expect([link.rate.default, link.delay.default, link.queue.default]).toEqual(["10Gbps", "5us", "1MiB"]);
  expect(link.loss.description).toBe("The chance of losing a frame");
});
