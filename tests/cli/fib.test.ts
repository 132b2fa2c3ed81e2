import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { needs, scratchFolder, shared, slotplane, slotplaneJson, slow } from "../support/environment.js";

const file = scratchFolder();
const ROUTES = ["--routes", "examples/routes.txt"];
const stress = (...args) => slotplaneJson(["fib", "stress", "--keys", "3000", "--duration", "3ms", ...args]);

test("fib lookup prints the address, the prefix and the next hop", () => {
  const input = "10.1.2.3\r\n\r\n# note\n10.1.9.9\n172.20.0.1\n8.8.8.8\n2001:DB8:1::1\n2001:db9::1";
  expect(slotplane(["fib", "lookup", ...ROUTES], { input }).stdout).toBe(`10.1.2.3\t10.1.2.3/32\t4
10.1.9.9\t10.1.0.0/16\t2
172.20.0.1\t172.16.0.0/12\t-
8.8.8.8\t0.0.0.0/0\t192.0.2.1
2001:DB8:1::1\t2001:db8:1::/48\t5
2001:db9::1\t-\t-
`);
  expect(slotplaneJson(["fib", "lookup", ...ROUTES], { input: "::1" })).toEqual({
    lookups: [{ address: "::1", prefix: null, nextHop: null }],
  });
});

test("fib lookup stops at a bad address and names its line", () => {
  const { status, stdout, stderr } = slotplane(["fib", "lookup", ...ROUTES], { input: "10.0.0.1\n10.0.0\n" });
  expect([status, stdout]).toEqual([2, "10.0.0.1\t10.0.0.0/8\t1\n"]);
  expect(stderr).toContain('standard input:2: "10.0.0" is not an address');
});

test("fib dump lists routes in order, and can read its own output", () => {
  const input = "::/0 1\n10.0.0.0/9\n10.0.0.0/8 10.9.9.9\n9.0.0.0/8 4294967295\n";
  const { stdout } = slotplane(["fib", "dump", "--routes", "-"], { input });
  expect(stdout).toBe("9.0.0.0/8\t4294967295\n10.0.0.0/8\t10.9.9.9\n10.0.0.0/9\t-\n::/0\t1\n");
  expect(slotplane(["fib", "dump", "--routes", file("dump", stdout)]).stdout).toBe(stdout);
});

test("fib stress needs no file, and saves keys that fib lookup answers alike", slow, () => {
  const { ok, families } = stress("--ipv4", "1500", "--ipv6", "500", "--save-keys", file("keys"));
  expect([ok, ...families.map((family) => family.routes)]).toEqual([true, 1500, 500]);
  for (const { family, patterns, churn } of families) {
    expect(patterns.map(({ pattern }) => pattern)).toEqual(["random", "routed", "zipf", "sequential"]);
    expect(patterns[1].hitRate).toBe(1);
    expect(churn.checkedLookups).toBeGreaterThan(churn.updates / 2);
    const input = readFileSync(file(`keys/${family}-routed.tsv`), "utf8");
    expect(slotplane(["fib", "lookup", "--routes", file(`keys/${family}-routes.txt`)], { input }).stdout).toBe(input);
  }
});

test.each(["interior", "border", "tdm"])(
  "fib stress checks the whole path of a router in the role %s",
  slow,
  (role) => {
    const mix = "data=1,routing=1,signaling=1,management=1,ping=1";
    const { ok, families } = stress(
      "--mode",
      "router",
      "--role",
      role,
      "--mix",
      mix,
      "--ipv4",
      "500",
      "--ipv6",
      "500",
      "--patterns",
      "routed",
    );
    expect([ok, families.length]).toEqual([true, 2]);
  },
);

test("fib stress --exhaustive checks every IPv4 address", slow, () => {
  const { ok, families } = stress(...ROUTES, "--exhaustive", "--churn", "none", "--patterns", "random");
  expect([ok, families[0].checked]).toEqual([true, 2 ** 32 + 3000]);
});

test("fib stress replays real updates on two workers, with keys from a capture", slow, (context) => {
  needs(context, "shared");
  const { ok, families } = stress(
    ...[
      "--routes",
      shared("data/mrt/updates.20161101.0000.bz2"),
      "--churn",
      shared("data/mrt/updates.20160811.1600.gz"),
    ],
    ...["--workers", "2", "--patterns", "capture", "--capture", shared("data/captures/v6.pcap")],
  );
  expect(ok).toBe(true);
  expect(families[0].churn.updates).toBeGreaterThan(3000);
  expect(families[1].patterns).toMatchObject([{ pattern: "capture", keys: 161 }]);
});

test.each([
  [["--duration", "5"], /time/],
  [["--patterns", "capture"], /give --capture/],
  [["--ipv4", "0", "--ipv6", "0"], /no routes to test/],
  [["--ipv4", "20000000"], /at most 16,777,216 routes/],
  [["--mix", "voice=1"], /share of each class/],
])("fib stress %j is refused", slow, (args, message) => {
  const { status, stderr } = slotplane(["fib", "stress", ...args]);
  expect(status).toBe(2);
  expect(stderr).toMatch(message);
});
