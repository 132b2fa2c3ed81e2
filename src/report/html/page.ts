// A report as one HTML file, with no script and nothing to fetch.
import { describeBuild, type Provenance } from "../../provenance.js";
import type { Row } from "../../studies/study.js";
import { cellText, columnsOf } from "../rows.js";

const MAX_SHOWN_ROWS = 200;
/** A longer table starts folded. */
const MAX_OPEN_ROWS = 16;

export interface Swatch {
  label: string;
  color: string;
}

/** Every string but `svg` is plain text. */
export interface Figure {
  title: string;
  svg: string;
  legend?: Swatch[];
  caption?: string;
  /** Takes a whole row of the page. */
  wide?: boolean;
}

export interface Report {
  title: string;
  /** The headline figures, by name. */
  facts: Record<string, string | number>;
  notes?: string[];
  figures: Figure[];
  /** By a name that also names their CSV file. */
  tables: Record<string, Row[]>;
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
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; white-space: nowrap; }
th, td { padding: 3px 10px; text-align: right; border-bottom: 1px solid #dfe3ea; }
th:first-child, td:first-child { text-align: left; }`;

const escaped = (text: string): string => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const element = (tag: string, text: string): string => `<${tag}>${escaped(text)}</${tag}>`;

function figureHtml({ title, svg, legend = [], caption, wide }: Figure): string {
  const swatches = legend.map(({ label, color }) => `<li><i style="background:${color}"></i>${escaped(label)}</li>`);
  return `<figure${wide ? ' class="wide"' : ""}>${element("h2", title)}<ul class="legend">${swatches.join("")}</ul>
${svg}${caption === undefined ? "" : element("figcaption", caption)}</figure>`;
}

function tableHtml([name, rows]: [string, Row[]]): string {
  const columns = columnsOf(rows);
  const line = (tag: string, cells: string[]): string => `<tr>${cells.map((cell) => element(tag, cell)).join("")}</tr>`;
  const cellsOf = (row: Row): string[] => columns.map((column) => cellText(row[column]));
  const body = rows.slice(0, MAX_SHOWN_ROWS).map((row) => line("td", cellsOf(row)));
  const extent = body.length < rows.length ? `the first ${body.length} of ${cellText(rows.length)} rows of ` : "";
  return `<details${rows.length <= MAX_OPEN_ROWS ? " open" : ""}>
<summary>${escaped(name)} ${element("small", `${extent}${name}.csv`)}</summary>
<table>${line("th", columns)}\n${body.join("\n")}</table></details>`;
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

export function pageHtml({ title, facts, notes = [], figures, tables }: Report, provenance?: Provenance): string {
  const terms = Object.entries(facts).map(([name, value]) => element("dt", name) + element("dd", cellText(value)));
  const filled = Object.entries(tables).filter(([, rows]) => rows.length > 0);
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
${element("title", title)}<style>${STYLE}</style></head>
<body>${element("h1", title)}
<dl>${terms.map((term) => `<div>${term}</div>`).join("")}</dl>
${notes.map((note) => element("p", note)).join("\n")}
<main>${figures.map(figureHtml).join("\n")}</main>
${filled.map(tableHtml).join("\n")}
${provenance === undefined ? "" : provenanceHtml(provenance)}
</body></html>
`;
}
