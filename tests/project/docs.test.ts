import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { cliPath, root, scratchFolder, slotplane } from "../support/environment.js";

const file = scratchFolder();
const docs = readdirSync(join(root, "docs"), { recursive: true }).filter((name) => name.endsWith(".md"));
const pages = ["README.md", ...docs.map((name) => `docs/${name}`)].map((name) => [
  name,
  readFileSync(join(root, name), "utf8"),
]);
const blocksOf = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))].map(([, block]) => block);

/** Runs a page's commands in a folder of their own, with the examples and with `slotplane` on the PATH. */
function runIn(folder, script) {
  cpSync(join(root, "examples"), file(`${folder}/examples`), { recursive: true });
  mkdirSync(file("bin"), { recursive: true });
  chmodSync(file("bin/slotplane", `#!/bin/sh\nexec "${process.execPath}" "${cliPath}" "$@"\n`), 0o755);
  const env = { ...process.env, PATH: `${file("bin")}:${process.env.PATH}` };
  return spawnSync("bash", ["-e", "-o", "pipefail", "-c", script], {
    cwd: file(folder),
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
}

// tests/package runs `npm start` and `npm link` on a fresh clone.
const scripts = pages.map(([name, text]) => [
  name,
  blocksOf(text, "sh")
    .join("")
    .replace(/^npm .*\n/gm, ""),
]);

test.each(scripts.filter(([, script]) => script !== ""))(
  "the commands of %s run",
  (name, script) => {
    const { status, stderr } = runIn(name.replace(/\W/g, "-"), script);
    expect(status, stderr).toBe(0);
  },
  600_000,
);

/** Each command and subcommand, with its help. */
function helpsUnder(command) {
  const help = slotplane([...command, "--help"]).stdout;
  const children = [...(help.split("\nCommands:\n")[1] ?? "").split("\n\n")[0].matchAll(/^ {2}(\w[\w-]*)/gm)].map(
    ([, name]) => name,
  );
  return [
    [command.join(" "), help],
    ...children.filter((name) => name !== "help").flatMap((name) => helpsUnder([...command, name])),
  ];
}

test("every command's help has an example, and commands that need a user's files, root or minutes use real flags", () => {
  const helps = new Map(helpsUnder([]));
  expect([...helps].filter(([, help]) => !/Examples?:\n/.test(help)).map(([command]) => command)).toEqual([]);
  const lines = pages.flatMap(([, text]) =>
    blocksOf(text, "text").flatMap((block) => block.match(/(?<=^|\s)slotplane [a-z][^|#\n]*/gm) ?? []),
  );
  for (const line of lines) {
    const words = line.split(/\s+/).slice(1);
    const help = helps.get(words.slice(0, 2).join(" ")) ?? helps.get(words[0]);
    expect(help, line).toBeDefined();
    for (const flag of words.filter((word) => word.startsWith("--"))) expect(help, line).toContain(flag);
  }
});

test("links between pages lead somewhere, and the README lists every page", () => {
  const links = pages.flatMap(([name, text]) =>
    [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, path]) => [name, join(dirname(name), path)]),
  );
  expect(links.filter(([, target]) => !existsSync(join(root, target)))).toEqual([]);
  const listed = links.filter(([name]) => name === "README.md").map(([, target]) => target);
  expect(docs.filter((name) => !name.includes("/") && !listed.includes(`docs/${name}`))).toEqual([]);
});
