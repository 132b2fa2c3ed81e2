import { spawnSync } from "node:child_process";
import {
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { expect, test } from "vitest";
import { runScenario } from "../../src/index.js";
import { cliPath, needs, root, scratchFolder, slotplane, slow } from "../support/environment.js";
import { startSlotplane, until } from "../support/processes.js";

const scratch = scratchFolder();
const env = { ...process.env, XDG_CACHE_HOME: scratch("cache"), NODE: process.execPath, CLI: cliPath };
const STAR = "version: 1\nduration: 1ms\nstars: { s: { edges: 4 } }\n";
const INPUTS = {
  "star.yaml": `${STAR}traffic: { t: { star: s, load: 0.2 } }`,
  "listed.yaml": `${STAR}traffic: { t: { star: s, flowList: flows.csv } }`,
  "flows.csv": "src,dst,bytes,start\n0,1,5000,0\n",
  "in.pcap": readFileSync(`${root}/tests/formats/cases/outlying-time.pcap`),
  "ipv4-routes.txt": "0.0.0.0/0 1\n",
  "rules.txt": "@10.0.0.0/8 0.0.0.0/0 0:65535 0:65535 6/0xff\n",
  "result.json": JSON.stringify({ version: 1, duration: "1ms" }),
};

let folders = 0;
/** A new folder with the inputs. `sh` runs a line there, in which `slotplane` is the command. */
function workplace() {
  const cwd = scratch(`${folders++}`);
  mkdirSync(cwd);
  for (const [name, content] of Object.entries(INPUTS)) writeFileSync(`${cwd}/${name}`, content);
  const sh = (line, ...wrapper) => {
    const [command, ...args] = [...wrapper, "bash", "-c", `slotplane() { "$NODE" "$CLI" "$@"; }; ${line}`];
    return spawnSync(command, args, { cwd, env, encoding: "utf8" });
  };
  return { cwd, sh, read: (name) => readFileSync(`${cwd}/${name}`) };
}

test.each([
  "run listed.yaml --out .",
  "run listed.yaml --out linked",
  "run result.json --out .",
  "sweep listed.yaml --seeds 1 --out .",
  "forward in.pcap --routes ipv4-routes.txt --out in.pcap",
  "forward in.pcap --routes ipv4-routes.txt --out hard",
  "forward in.pcap --routes ipv4-routes.txt --out linked/ipv4-routes.txt",
  "forward - --routes ipv4-routes.txt --out in.pcap < in.pcap",
  "acl stress --rules rules.txt --save-keys .",
  "fib stress --routes ipv4-routes.txt --save-keys linked",
  "fib dump --routes ipv4-routes.txt >> ipv4-routes.txt",
])("%s leaves its input as it is", slow, (line) => {
  const { cwd, sh, read } = workplace();
  symlinkSync(".", `${cwd}/linked`);
  linkSync(`${cwd}/in.pcap`, `${cwd}/hard`);
  expect(sh(`slotplane ${line}`)).toMatchObject({ status: 2, stderr: expect.stringMatching(/it is also an input/) });
  for (const [name, content] of Object.entries(INPUTS)) expect(read(name)).toEqual(Buffer.from(content));
});

test("the library guards inputs too", async () => {
  const { cwd } = workplace();
  await expect(runScenario(`${cwd}/listed.yaml`, { out: cwd })).rejects.toThrow(/also an input/);
});

test.each([
  ["| true", 0, /standard output was closed/],
  ["> /dev/full", 2, /^slotplane: cannot write standard output: the disk is full[^\n]*\n$/],
])("a result is saved though its output goes %s", slow, (redirection, status, message) => {
  const { sh, read } = workplace();
  const outcome = sh(`set -o pipefail; slotplane sweep star.yaml --seeds 1 --out o ${redirection}`);
  expect(outcome).toMatchObject({ status, stderr: expect.stringMatching(message) });
  expect(`${read("o/report.html")}`).toContain("</html>");
});

test("a folder that cannot be written is refused before the run", slow, () => {
  const { status, stdout, stderr } = workplace().sh("slotplane run star.yaml --set duration=1000s --out flows.csv/o");
  expect([status, stdout, stderr]).toEqual([2, "", expect.stringMatching(/^slotplane: cannot write flows.csv\/o/)]);
});

test("on a disk that fills, the result is printed and the earlier files stay whole", slow, (context) => {
  needs(context, "root", "unshare");
  const { sh } = workplace();
  const { stdout, stderr } = sh(
    `mkdir o; mount -t tmpfs -o size=16k none o; echo earlier > o/flows.csv
    slotplane run star.yaml --set capture=[s] --out o --json; echo "[$?, \\"$(ls -A o) $(cat o/flows.csv)\\"]" >&2`,
    "unshare",
    "--mount",
  );
  expect(JSON.parse(stdout).flows.t.delivered).toBeGreaterThan(0);
  expect(stderr).toMatch(/^slotplane: cannot write o\/.*the disk is full[^\n]*\n\[2, "flows.csv earlier"\]\n$/);
});

test.each([
  ["ulimit -v 3000000; slotplane run star.yaml", /ulimit -v/],
  [`NODE_OPTIONS=--max-old-space-size=24 slotplane bench network --k 24`, /the JavaScript heap is full/],
])("%s gives a message", slow, (line, message) => {
  const { status, stderr } = workplace().sh(line);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^slotplane: [^\n]*\n$/)]);
  expect(stderr).toMatch(message);
});

test("what a killed run and an earlier one left goes, and the user's own captures stay", slow, async () => {
  const { cwd, sh } = workplace();
  const hasPart = () =>
    readdirSync(`${cwd}/o`).some(
      (name) => name.endsWith(".part") && statSync(`${cwd}/o/${name}`, { throwIfNoEntry: false })?.size > 100,
    );
  expect(sh("slotplane run star.yaml --set capture=[s.0] --out o; cp in.pcap o/mine.pcapng").status).toBe(0);
  const long = ["--set", "capture=[s.1]", "--set", "duration=1000s"];
  const killed = startSlotplane(["run", "star.yaml", ...long, "--out", "o"], { cwd });
  await until(() => hasPart());
  await killed.kill();
  expect([hasPart(), existsSync(`${cwd}/o/s.0.pcapng`)]).toEqual([true, true]);
  expect(sh("slotplane run star.yaml --out o").stderr).toMatch(/not of this result: mine.pcapng/);
  expect(readdirSync(`${cwd}/o`).filter((name) => /pcapng|part/.test(name))).toEqual(["mine.pcapng"]);
});

test.each([
  "run star.yaml --seed 9 --set 'duration=2 ms'",
  "sweep star.yaml --seed 9 --seeds 1 --vary traffic.t.load=0.1,0.2",
  "study backup --seed 9 --replications 1 --destinations 1 --mrai 5",
])("the result of %s says how to repeat it", slow, (line) => {
  const { sh, read } = workplace();
  expect(sh(`slotplane ${line} --out o`).stderr).toBe("");
  const { host, ...result } = JSON.parse(`${read("o/result.json")}`);
  expect(host.provenance).toMatchObject({
    release: slotplane(["--version"]).stdout.trim(),
    seed: 9,
    command: `slotplane ${line}`,
  });
  expect(`${read("o/report.html")}`).toContain(`build ${host.provenance.build}, with seed 9`);
  expect(JSON.parse(sh(`${host.provenance.command} --json`).stdout)).toMatchObject(result);
});

test("control characters in names do not reach the terminal", slow, () => {
  const { cwd, sh } = workplace();
  const name = "a\x1b]0;b\x07\x9bc";
  const traffic = { [name]: { star: "s", load: 0.1, start: "1s" } };
  writeFileSync(
    `${cwd}/odd.json`,
    JSON.stringify({ version: 1, duration: "1ms", stars: { s: { edges: 2 } }, traffic }),
  );
  const { stdout, stderr } = sh(
    "slotplane run odd.json; slotplane run odd.json --set stars.s.edges=[x]; slotplane $'\\e[2J'",
  );
  expect(stdout).toContain("a\\u001b]0;b");
  expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]/u);
  expect(Object.keys(JSON.parse(sh("slotplane run odd.json --json").stdout).flows)).toEqual([name]);
});
