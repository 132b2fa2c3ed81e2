import { spawnSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Engine, runScenario } from "slotplane";
import { expect, test } from "vitest";
import { cliPath, needs, root, scratchFolder, slotplane, slotplaneJson, slow } from "../../support/environment.js";
import { FRR_DAEMONS } from "../../support/frr.js";
import { needsAddon, until } from "../../support/namespaces.js";
import { startSlotplane } from "../../support/processes.js";

const scratch = scratchFolder();
chmodSync(scratch(""), 0o777);

function needsHosts(context, ...tools) {
  needs(context, "root", "unshare", "ip", "ping", ...tools);
  needsAddon(context);
}

/** The ports a and b, with a router between them. */
const pair = (a, b, rest = {}) => ({
  version: 1,
  routing: "static",
  nodes: {
    a: { type: "port", address: ["10.1.0.2/24", "2001:db8:1::2/64"], ...a },
    b: { type: "port", address: ["10.2.0.2/24", "2001:db8:2::2/64"], ...b },
    r: { type: "router" },
  },
  links: { "a-r": { between: ["a", "r"], delay: "5ms" }, "b-r": { between: ["b", "r"] } },
  ...rest,
});
const saved = (name, scenario) => scratch(name, JSON.stringify(scenario));
const run = (scenario, warnings = []) =>
  runScenario(scenario, { allowCode: true, onWarning: (text) => warnings.push(text) });

const processesWith = (mark) =>
  readdirSync("/proc").filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(mark);
    } catch {
      return false;
    }
  });

test("a command is refused without --allow-code, before anything runs", slow, async () => {
  const file = saved("refused.json", pair({ run: "touch ran" }, {}));
  const { status, stderr } = slotplane(["run", file]);
  expect([status, stderr, readdirSync(scratch("")).includes("ran")]).toEqual([
    2,
    expect.stringMatching(/nodes.a.run: .*--allow-code/),
    false,
  ]);
  await expect(Engine.create(file, { allowCode: true })).rejects.toThrow(/needs the wall clock/);
  await expect(run(pair({ start: "1s" }, {}))).rejects.toThrow(/`start` is for a command/);
});

test("the example puts ping and iperf3 across a star, and ends with them", slow, (context) => {
  needsHosts(context, "iperf3");
  const { commands } = slotplaneJson(["run", join(root, "examples/live/hosts.yaml"), "--allow-code"]);
  expect([commands.client.status, commands.server.status]).toEqual([0, 0]);
  expect(commands.client.stdout).toMatch(/3 received.*Mbits\/sec +receiver/s);
});

test("a host has both its addresses and default routes, and outlasts its command", slow, async (context) => {
  needsHosts(context);
  const warnings = [];
  const pings = "ping -c 1 10.2.0.2 && ping -6 -c 1 2001:db8:2::2 && pwd; ip -o link | wc -l; echo oops >&2; exit 3";
  const { commands } = await run(saved("both.json", pair({ run: pings, start: "100ms" }, { run: "true" })), warnings);
  expect(commands.a).toMatchObject({ status: 3, stopped: false, stderr: "oops\n", startedNs: 100e6 });
  expect(commands.a.stdout).toContain(`${scratch("").replace(/\/$/, "")}\n`);
  for (const [, time] of commands.a.stdout.matchAll(/time=([\d.]+)/g)) expect(Number(time)).toBeGreaterThan(10);
  expect(warnings).toContain("the command of a exited with 3");
});

test(
  "at the end a command gets Ctrl-C, one that ignores signals is killed, and long output keeps both ends",
  slow,
  async (context) => {
    needsHosts(context);
    const stubborn = "trap '' INT TERM; echo first; head -c 3000000 /dev/zero | tr '\\0' x; echo last; sleep 61.25";
    const { commands } = await run(pair({ run: "ping -i 0.1 10.2.0.2" }, { run: stubborn }, { duration: "600ms" }));
    expect(commands.a).toMatchObject({ stopped: true, stdout: expect.stringContaining("packets transmitted") });
    expect(commands.b.stopped).toBe(true);
    expect(commands.b.stdout.replace(/x+/g, "x")).toBe("first\nx\n[1951435 bytes left out]\nxlast\n");
    expect(processesWith("61.25")).toEqual([]);
  },
);

test.for(["SIGKILL", "SIGINT"])("no process outlives %s, not even a daemon", slow, async (signal, context) => {
  needsHosts(context, "setsid");
  const mark = `62.${process.pid}`;
  const file = saved("daemon.json", pair({ run: `setsid -f sleep ${mark}1; sleep ${mark}2` }, { run: "true" }));
  const job = startSlotplane(["run", file, "--allow-code"]);
  await until("the commands", () => processesWith(`sleep\0${mark}`).length === 2);
  await job.kill(signal);
  await until("their end", () => processesWith(mark).length === 0, 5);
});

test("it needs no root", slow, (context) => {
  needsHosts(context, "setpriv");
  const asNobody = (...command) =>
    spawnSync("setpriv", ["--reuid=65534", "--regid=65534", "--clear-groups", ...command], { encoding: "utf8" });
  if (asNobody("sh", "-c", `unshare -Urn true && test -r ${cliPath} && test -x ${process.execPath}`).status !== 0)
    context.skip("needs user namespaces, and a checkout that other users can read");
  const file = saved("nobody.json", pair({ run: "ping -c 1 10.2.0.2", start: "100ms" }, { run: "true" }));
  const { stdout, stderr } = asNobody(process.execPath, cliPath, "run", file, "--allow-code", "--json");
  expect(stdout, stderr).toContain("1 received");
});

test("FRR runs as a port's command, and learns a route by OSPF", slow, async (context) => {
  needsHosts(context, `${FRR_DAEMONS}/ospfd`);
  scratch("ospfd.conf", "interface eth0\n ip ospf network point-to-point\nrouter ospf\n network 0.0.0.0/0 area 0\n");
  const daemon = (name, config) =>
    `${FRR_DAEMONS}/${name} -d -f ${config} -i $PWD/${name}.pid -z $PWD/zserv --vty_socket $PWD`;
  const command = `${daemon("zebra", "/dev/null")}; ${daemon("ospfd", "$PWD/ospfd.conf")}
    for _ in $(seq 300); do ip route | grep 10.2.0.0/24 && exit; sleep 0.1; done; false`;
  const scenario = pair({ run: command }, { run: "true" }, { routing: "ospf" });
  scenario.links["a-r"].ospf = true;
  const { commands } = await run(saved("frr.json", scenario));
  expect(commands.a).toMatchObject({ status: 0, stdout: expect.stringContaining("proto ospf") });
});

test("a packet too big for a command's interface is refused on the way, and then passes in fragments", async (context) => {
  needsHosts(context);
  const scenario = pair({ run: "ping -c 3 -i 0.2 -s 3000 10.2.0.2" }, { run: "true" });
  scenario.links["a-r"].mtu = 9000;
  const { commands } = await run(scenario);
  expect(commands.a.stdout).toMatch(/Frag needed.*1500.*3008 bytes from 10.2.0.2/s);
});
