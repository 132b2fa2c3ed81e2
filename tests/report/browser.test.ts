import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, expect, test } from "vitest";
import { needs, scratchFolder, slotplane, slow } from "../support/environment.js";

const scratch = scratchFolder();
let browser: Awaited<ReturnType<typeof chromium.launch>> | undefined;
let reports = 0;
afterAll(() => browser?.close());

/** Runs in the page: each figure's title, its texts, and those of them that are cut off or lie on another. */
function inspectFigures() {
  return [...document.querySelectorAll("figure")].map((figure) => {
    const frame = figure.querySelector("svg").getBoundingClientRect();
    const labels = [...figure.querySelectorAll("svg text")].filter((label) => label.textContent !== "");
    const boxes = labels.map((label) => label.getBoundingClientRect());
    const overlap = (a, b) =>
      Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
      Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;
    const unreadable = (box) =>
      box.left < frame.left - 1 ||
      box.right > frame.right + 1 ||
      boxes.some((other) => other !== box && overlap(box, other));
    return {
      title: figure.querySelector("h2").textContent,
      texts: [...labels, ...figure.querySelectorAll("li")].map((label) => label.textContent),
      unreadable: labels.filter((_, index) => unreadable(boxes[index])).map((label) => label.textContent),
    };
  });
}

/** Runs in the page, and opens every table. */
function inspectTables() {
  const all = [...document.querySelectorAll("details")];
  for (const details of all) details.open = true;
  return {
    headings: [...document.querySelectorAll("th")].map((heading) => heading.textContent),
    tooWide: all
      .filter((each) => each.scrollWidth > each.clientWidth)
      .map((each) => each.firstElementChild.textContent),
  };
}

/** The center of each node of the topology, by its name. */
const placesOn = (page) =>
  page
    .locator('figure:first-child g[aria-label="dot"] > *')
    .evaluateAll((dots) => dots.map((dot) => [dot.textContent, dot.getBoundingClientRect().toJSON()]))
    .then((dots) =>
      Object.fromEntries(dots.map(([name, box]) => [name, { x: box.x + box.width / 2, y: box.y + box.height / 2 }])),
    );

const saved = (name, scenario) =>
  scratch(name, JSON.stringify({ version: 1, duration: "100us", routing: "shortest-path", ...scenario }));

/** Runs a command with --out, and opens its report offline. It must fetch nothing, log nothing, and be readable. */
async function open(context, args) {
  needs(context, "chromium");
  const out = scratch(`report-${reports++}`);
  const { status, stdout, stderr } = slotplane([...args, "--out", out]);
  expect(status, stderr).toBe(0);
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  browser ??= await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  const page = await browser.newPage({ offline: true, viewport: { width: 1300, height: 900 } });
  const [url, heard] = [pathToFileURL(`${out}/report.html`).href, []];
  page.on("request", (request) => heard.push(request.url())).on("console", (message) => heard.push(message.text()));
  await page.goto(url);
  const figures = await page.evaluate(inspectFigures);
  expect(heard).toEqual([url]);
  expect(await page.content()).not.toMatch(/NaN|undefined/);
  expect(figures.flatMap(({ title, unreadable }) => unreadable.map((text) => `${title}: ${text}`))).toEqual([]);
  const tables = await page.evaluate(inspectTables);
  expect(tables.headings.filter((heading) => /^[^.]*[a-z][A-Z][^.]*$/.test(heading))).toEqual([]);
  expect(tables.tooWide).toEqual([]);
  const facts = await page
    .locator("dl div")
    .evaluateAll((all) => all.map((fact) => [...fact.children].map((part) => part.textContent)));
  return {
    page,
    out,
    stdout,
    stderr,
    facts,
    texts: Object.fromEntries(figures.map(({ title, texts }) => [title, texts])),
  };
}

test.for([
  [
    "run examples/starter.yaml",
    {
      Topology: ["client", "metro: 4 edges"],
      "Throughput over time": ["Virtual time (ms)", "Rate of whole frames (Gb/s)", "fail uplink"],
      "Latency distribution": ["Latency (µs)", "transfer"],
      "metro: peak VOQ depth": ["Source edge", "west 0"],
      "metro: slot schedule": ["Slot (10 µs each, from 10 ms)"],
      "Drops by reason": ["link-down"],
      "Drops by node": ["east", "link-down"],
    },
  ],
  ["run examples/osn-ix.yaml", { Topology: ["tunnel peering"] }],
  [
    "run examples/star.yaml --set stars.metro.edges=1024 --set duration=300us --set traffic.background.load=0.05",
    { "metro: peak VOQ depth": ["960"] },
  ],
  ["rfc2544 examples/line-rate.yaml --frames 1024,1518 --resolution 5", { Throughput: ["Frame size (bytes)", "1518"] }],
  ["fib stress --ipv4 500 --ipv6 0 --keys 500 --duration 100ms", { "IPv4: lookups by key pattern": ["routed"] }],
  ["acl stress --count 100 --keys 500 --duration 100ms", { "Rules: lookups under churn": ["at rest"] }],
  [
    "study obgp --erlangs 150,200 --keepalive 20 --holding-time 20 --replications 2 --calls 100",
    { Blocking: ["Offered load (Erlangs)"] },
  ],
  [
    "sweep examples/starter.yaml --set duration=1ms --seeds 2 --vary stars.metro.scheduler=islip,tdm --vary stars.metro.cores=1,2 --vary traffic.background.load=0.2,0.6",
    { "Mean delay against traffic.background.load": ["Mean latency (µs)"] },
  ],
])("%s has its figures", slow, async ([line, expected], context) => {
  const { texts } = await open(context, line.split(" "));
  for (const [title, labels] of Object.entries(expected))
    expect(texts[title], title).toEqual(expect.arrayContaining(labels));
});

test("names stay text, in HTML and in CSV", slow, async (context) => {
  const [markup, formula] = ["</title><b>x</b>&lt;", '=1+1,"<i>'];
  const scenario = {
    version: 1,
    duration: "1ms",
    routing: "shortest-path",
    nodes: { [markup]: { type: "host" }, constructor: { type: "router" }, red: { type: "host" } },
    links: { [markup]: { between: [markup, "constructor"] }, b: { between: ["constructor", "red"] } },
    traffic: { [formula]: { from: markup, to: "red", rate: "1Gbps" } },
    events: [{ at: "500us", fail: markup }],
  };
  const { page, out, texts } = await open(context, ["run", scratch("<u>.json", JSON.stringify(scenario))]);
  expect(await page.locator("b, u, i:not(.legend i)").count()).toBe(0);
  expect(await page.title()).toBe("<u>.json");
  expect(texts.Topology).toEqual(expect.arrayContaining([markup, "constructor", "red"]));
  expect(texts["Latency distribution"]).toContain(formula);
  expect(readFileSync(`${out}/flows.csv`, "utf8")).toContain(`\n"'=1+1,""<i>",`);
});

test(
  "an RFC 2544 page opens with its throughput, in scaled units, and shows curves that coincide",
  slow,
  async (context) => {
    const { page, facts } = await open(
      context,
      "rfc2544 examples/line-rate.yaml --frames 1024,1518 --resolution 5".split(" "),
    );
    expect(facts[0]).toEqual(["Throughput, 1024 bytes", "8 Gb/s (80%)"]);
    expect(await page.locator("table").first().innerText()).toMatch(/p99 latency.*\d µs/s);
    const lines = page.locator('figure:first-child g[aria-label="line"]');
    const [below, above] = await lines.evaluateAll((all) =>
      all.map((line) => Number(line.getAttribute("stroke-width"))),
    );
    expect(below).toBeGreaterThan(above + 2);
  },
);

test("a sweep states its seeds, and has a line of text for a chart of zeros", slow, async (context) => {
  const line = "sweep examples/star.yaml --set duration=1ms --vary traffic.background.load=0.2,0.4 --seeds 2 --seed 7";
  const { page, facts, texts } = await open(context, line.split(" "));
  expect(facts[0][0]).toBe("Throughput");
  expect(facts).toContainEqual(["Seeds", "2 (7 to 8)"]);
  expect(Object.keys(texts).filter((title) => title.startsWith("Loss"))).toEqual([]);
  expect(await page.locator("p").allTextContents()).toContain(
    "Loss against traffic.background.load: 0 at every point.",
  );
});

test("a fat tree is drawn in tiers", slow, async (context) => {
  const { page, texts } = await open(context, ["run", saved("tree.json", { topology: { fatTree: 4 } })]);
  const places = Object.entries(await placesOn(page));
  const heights = ["core", "middle", "rack", "h"].map((tier) => [
    ...new Set(places.filter(([name]) => name.startsWith(tier)).map(([, { y }]) => Math.round(y))),
  ]);
  expect(heights.map(({ length }) => length)).toEqual([1, 1, 1, 1]);
  expect(heights.flat()).toEqual(heights.flat().sort((a, b) => a - b));
  expect(texts.Topology).toEqual(expect.arrayContaining(places.map(([name]) => name)));
});

test(
  "a topology is drawn at its coordinates, and a crowded city's names do not cover each other",
  slow,
  async (context) => {
    const cities = { Oslo: [11, 60], Rome: [12, 42], Lisbon: [-9, 39], Kyiv: [31, 50] };
    for (let index = 0; index < 12; index++) cities[`Paris_exchange_${index}`] = [2, 49];
    const nodes = Object.entries(cities).map(
      ([name, [x, y]], id) => `node [ id ${id} label "${name}" Longitude ${x} Latitude ${y} ]`,
    );
    const edges = nodes.slice(1).map((_, id) => `edge [ source ${id} target ${id + 1} ]`);
    const file = scratch("map.gml", `graph [ ${[...nodes, ...edges].join("\n")} ]`);
    const { page } = await open(context, ["run", saved("map.json", { topology: { file, hosts: true } })]);
    const { Oslo, Rome, Lisbon, Kyiv } = await placesOn(page);
    expect((Rome.y - Kyiv.y) / (Lisbon.y - Oslo.y)).toBeCloseTo(8 / 21, 1);
    expect((Rome.x - Lisbon.x) / (Kyiv.x - Lisbon.x)).toBeCloseTo(21 / 40, 1);
    expect([Oslo.y < Rome.y, Lisbon.x < Kyiv.x]).toEqual([true, true]);
  },
);

test("the terminal's caveats and warnings are on the page", slow, async (context) => {
  const scenario = {
    duration: "1ms",
    nodes: { a: { type: "host" }, b: { type: "host" }, r: { type: "router" } },
    links: { in: { between: ["a", "r"] }, out: { between: ["r", "b"] } },
    traffic: { lost: { from: "a", to: "b", rate: "1Gbps" } },
    events: [
      { at: "0us", fail: "out" },
      { at: "1s", restore: "out" },
    ],
  };
  const { page, stdout, stderr } = await open(context, ["run", saved("lost.json", scenario)]);
  const [lost, warning] = await page.locator(".caveat").allTextContents();
  expect(lost).toMatch(/^Flows that delivered nothing/);
  expect(stdout).toContain(lost);
  expect(stderr).toBe(`${warning.replace("W", "w")}\n`);
});

test("a star behind concentrators shows its rate, and the share of its cores' capacity", slow, async (context) => {
  const scenario = {
    duration: "5ms",
    stars: { metro: { edges: 16, ports: 4, rate: "10Gbps", cores: 1, wavelengths: 1 } },
    traffic: { all: { star: "metro", load: 0.1 } },
  };
  const { out, facts, stdout } = await open(context, ["run", saved("shared.json", scenario)]);
  const { throughput, throughputBps } = JSON.parse(readFileSync(`${out}/result.json`, "utf8")).stars.metro;
  expect(throughputBps / 160e9).toBeCloseTo(throughput, 9);
  const [rate, share] = [throughputBps / 1e9, throughputBps / 4e8].map((value) => Number(value.toPrecision(4)));
  expect(share).toBeGreaterThan(30);
  expect(facts).toContainEqual(["Through metro", `${rate} Gb/s, ${share}% of 40 Gb/s`]);
  expect(stdout).toMatch(new RegExp(`metro +${rate} Gb/s +${share}% +40 Gb/s`));
});
