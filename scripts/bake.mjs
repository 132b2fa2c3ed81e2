// Writes what the library otherwise reads from its package as one module, which bundlers take along.
import { readFileSync, writeFileSync } from "node:fs";

const { thisBuild } = await import(new URL("../dist/provenance.js", import.meta.url).href);
const baked = { ...thisBuild(), fastPath: readFileSync("dist/fastpath.wasm", "base64") };
writeFileSync("dist/baked.js", `export default ${JSON.stringify(baked)};\n`);
