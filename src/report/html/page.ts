// A report as one HTML file, with no script and nothing to fetch.
import { describeBuild, type Provenance } from "../../provenance.js";
import type { Row } from "../../studies/study.js";
import { cellText } from "../rows.js";
import { tableHtml } from "./table.js";
import { element, escaped } from "./text.js";

const MAX_NOTES = 40;
const MAX_DETAIL_LINES = 400;

export interface Swatch {
  label: string;
  color: string;
}

/** Every string but `svg` is plain text. */
export interface Figure {
  title: string;
  /** Without one, the figure is a line of text: its title and its caption. */
  svg?: string;
  legend?: Swatch[];
  caption?: string;
  /** Takes a whole row of the page. */
  wide?: boolean;
}

export interface Report {
  title: string;
  /** The headline figures, by name. */
  facts: Record<string, string | number>;
  /** Reasons to doubt the figures. */
  caveats?: string[];
  notes?: string[];
  /** What real programs printed. */
  output?: string;
  figures: Figure[];
  /** By a name that also names their CSV file. */
  tables: Record<string, Row[]>;
  /** What the terminal prints beyond the rest of the page. */
  details?: string;
}

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; margin: 0 auto; padding: 24px;
  max-width: 1240px; overflow-wrap: anywhere; }
h1 { font-size: 26px; margin: 0 0 16px; }
h2, summary { font-size: 16px; font-weight: 600; margin: 0 0 6px; }
dl { display: flex; flex-wrap: wrap; gap: 12px 36px; padding: 14px 18px; background: #f3f5f8; border-radius: 6px; }
dt, figcaption, small, footer { color: #566173; font-size: 13px; font-weight: 400; }
figcaption { margin-top: 8px; }
dd { margin: 0; font-size: 19px; }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(480px, 100%), 1fr)); gap: 32px; margin: 28px 0; }
figure { margin: 0; break-inside: avoid; }
figure > svg { font-size: 12px; }
.wide { grid-column: 1 / -1; }
.legend { display: flex; flex-wrap: wrap; gap: 0 14px; margin: 0; padding: 0; list-style: none; font-size: 13px; }
.legend i { display: inline-block; width: 11px; height: 11px; margin-right: 5px; border-radius: 2px; }
details { margin: 16px 0; overflow-x: auto; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; margin-bottom: 12px; }
th { vertical-align: bottom; }
th, td { padding: 3px 8px; overflow-wrap: break-word; text-align: right; border-bottom: 1px solid #dfe3ea; }
td span { white-space: nowrap; }
p { white-space: pre-wrap; }
pre { font-size: 13px; white-space: pre-wrap; }
.caveat { padding: 8px 14px; border-left: 4px solid #e08b00; background: #fff7e8; }
th:first-child, td:first-child { text-align: left; }`;

function figureHtml({ title, svg, legend = [], caption, wide }: Figure): string {
  const swatches = legend.map(({ label, color }) => `<li><i style="background:${color}"></i>${escaped(label)}</li>`);
  return `<figure${wide ? ' class="wide"' : ""}>${element("h2", title)}<ul class="legend">${swatches.join("")}</ul>
${svg}${caption === undefined ? "" : element("figcaption", caption)}</figure>`;
}

const atMost = (lines: string[], most: number): string[] =>
  lines.length > most ? [...lines.slice(0, most), `And ${cellText(lines.length - most)} more.`] : lines;

function textHtml(heading: string, text: string): string {
  const shown = atMost(text.split("\n"), MAX_DETAIL_LINES).join("\n");
  return text === "" ? "" : `<details open>${element("summary", heading)}${element("pre", shown)}</details>`;
}

function provenanceHtml(provenance: Provenance): string {
  const { seed, command, settings, otherBuilds = [] } = provenance;
  const lines = [
    `Made by ${describeBuild(provenance)}${seed === null ? "" : `, with seed ${seed}`}.`,
    ...otherBuilds.map((other) => `${other.runs} of the runs were made by ${describeBuild(other)}.`),
    ...(command === undefined ? [] : [`Command: ${command}`]),
    `Settings: ${JSON.stringify(settings)}`,
  ];
  return `<footer>${lines.map((line) => element("p", line)).join("\n")}</footer>`;
}

export function pageHtml(report: Report, provenance?: Provenance): string {
  const { title, facts, caveats = [], notes = [], figures, tables, output = "", details = "" } = report;
  const terms = Object.entries(facts).map(([name, value]) => element("dt", name) + element("dd", cellText(value)));
  const filled = Object.entries(tables).filter(([, rows]) => rows.length > 0);
  const lines = figures.filter(({ svg }) => svg === undefined).map(({ title, caption }) => `${title}: ${caption}`);
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
${element("title", title)}<style>${STYLE}</style></head>
<body>${element("h1", title)}
${terms.length > 0 ? `<dl>${terms.map((term) => `<div>${term}</div>`).join("")}</dl>` : ""}
${atMost(caveats, MAX_NOTES)
  .map((caveat) => `<p class="caveat">${escaped(caveat)}</p>`)
  .join("\n")}
${notes.map((note) => element("p", note)).join("\n")}
${textHtml("Commands", output)}
<main>${figures
    .filter(({ svg }) => svg !== undefined)
    .map(figureHtml)
    .join("\n")}</main>
${lines.map((line) => element("p", line)).join("\n")}
${filled.map(([name, rows]) => tableHtml(name, rows)).join("\n")}
${textHtml("In more detail", details)}
${provenance === undefined ? "" : provenanceHtml(provenance)}
</body></html>
`;
}
