import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, expect, test } from "vitest";
import { needs, scratchFolder, slotplane } from "../support/environment.js";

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

/** Runs a command with --out, and opens its report offline. It must fetch nothing, log nothing, and be readable. */
async function open(context, args) {
  needs(context, "chromium");
  const out = scratch(`report-${reports++}`);
  const { status, stderr } = slotplane([...args, "--out", out]);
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
  return { page, out, texts: Object.fromEntries(figures.map(({ title, texts }) => [title, texts])) };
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
  ["fib stress --ipv4 500 --ipv6 0 --keys 500 --duration 5ms", { "IPv4: lookups under churn": ["at rest"] }],
  ["acl stress --count 100 --keys 500 --duration 5ms", { "Rules: lookups under churn": ["at rest"] }],
  [
    "study obgp --erlangs 150,200 --keepalive 20 --holding-time 20 --replications 2 --calls 100",
    { Blocking: ["Offered load (Erlangs)"] },
  ],
  [
    "sweep examples/starter.yaml --set duration=1ms --vary traffic.background.load=0.2,0.6",
    { "Mean delay against traffic.background.load": ["Mean latency (µs)"] },
  ],
])("%s has its figures", async ([line, expected], context) => {
  const { texts } = await open(context, line.split(" "));
  for (const [title, labels] of Object.entries(expected))
    expect(texts[title], title).toEqual(expect.arrayContaining(labels));
});

test("names stay text, in HTML and in CSV", async (context) => {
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
