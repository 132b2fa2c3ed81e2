// Writes src/engine/layout/: the fast path's exported records, enums, constants and functions, as TypeScript.
// Offsets come from the compiler, so the two halves cannot disagree.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import * as as from "assemblyscript";

const OUTPUT = "src/engine/layout";
const HEADER = "// Generated from assembly/ by scripts/layout-transform.mjs.\n";
/** @type {Record<string, string>} */
const ACCESSORS = {
  i8: "Int8",
  u8: "Uint8",
  i16: "Int16",
  u16: "Uint16",
  i32: "Int32",
  f32: "Float32",
  f64: "Float64",
};

/** @param {as.Node | null} node */
const textOf = (node) => node?.range.toString() ?? "";

/**
 * A `Time` is picoseconds in memory and nanoseconds in the shell. Other 64-bit fields are numbers, exact to 2^53.
 * @param {as.Property} field
 * @returns {string}
 */
function accessors(field) {
  const type = field.type.toString();
  const at = `this.at + ${field.memoryOffset}`;
  /** @type {(shown: string, get: string, set: string) => string} */
  const pair = (shown, get, set) =>
    `  get ${field.name}(): ${shown} { return ${get}; }\n  set ${field.name}(value: ${shown}) { ${set}; }\n`;
  if (type === "v128") return "";
  if (type === "bool") return pair("boolean", `this.view.getUint8(${at}) !== 0`, `this.view.setUint8(${at}, +value)`);
  if (field.type.size === 64 && type !== "f64") {
    const unit = textOf(field.prototype.fieldDeclaration?.type ?? null) === "Time" ? "Time" : "Int64";
    return pair("number", `get${unit}(this.view, ${at})`, `set${unit}(this.view, ${at}, value)`);
  }
  const name = ACCESSORS[type] ?? "Uint32";
  const order = field.type.size === 8 ? "" : ", true";
  return pair("number", `this.view.get${name}(${at}${order})`, `this.view.set${name}(${at}, value${order})`);
}

/**
 * @param {as.Class} record
 * @returns {string}
 */
function recordClass(record) {
  const fields = [...(record.members?.values() ?? [])].flatMap((member) =>
    member instanceof as.PropertyPrototype && member.isField && member.instance ? [member.instance] : [],
  );
  const offsets = fields.map((field) => `${field.name}: ${field.memoryOffset}`).join(", ");
  return `export class ${record.name} {
  static readonly bytes = ${record.nextMemoryOffset};
  static readonly offsets = { ${offsets} } as const;
  constructor(readonly view: DataView, readonly at: number) {}
${fields.map(accessors).join("")}}\n`;
}

/**
 * @param {as.FunctionPrototype} prototype
 * @param {as.Resolver} resolver
 * @returns {{ line: string, unsigned: boolean }}
 */
function exportedFunction(prototype, resolver) {
  const { parameterTypes, returnType } = /** @type {as.Function} */ (resolver.resolveFunction(prototype, null))
    .signature;
  /** @type {(type: as.Type) => string} */
  const shown = (type) => (type.size === 64 && type.isIntegerValue ? "bigint" : "number");
  const parameters = prototype.functionTypeNode.parameters.map(
    (parameter, index) => `${parameter.name.text}: ${shown(parameterTypes[index])}`,
  );
  return {
    line: `  ${prototype.name}(${parameters.join(", ")}): ${returnType.size === 0 ? "void" : shown(returnType)};\n`,
    unsigned: returnType.size === 32 && (returnType.isReference || returnType.isUnsignedIntegerValue),
  };
}

export default class LayoutTransform {
  /** @type {Record<string, number>} */
  constants = {};
  /** asc puts the program on the prototype before it makes the transform. */
  program = /** @type {as.Program} */ (Object.getPrototypeOf(this).program);

  afterCompile() {
    rmSync(OUTPUT, { recursive: true, force: true });
    mkdirSync(OUTPUT, { recursive: true });
    /** @type {Map<string, string>} */
    const folders = new Map();
    for (const file of this.program.filesByName.values()) {
      const folder = /^assembly\/([^/]+)\//.exec(file.source.normalizedPath)?.[1];
      if (folder === undefined) continue;
      const own = [...(file.exports?.values() ?? [])].filter((element) => element.file === file);
      folders.set(folder, (folders.get(folder) ?? "") + own.map((element) => this.translate(element)).join(""));
    }
    for (const [folder, body] of folders) {
      const used = ["getInt64", "getTime", "setInt64", "setTime"].filter((name) => body.includes(`${name}(this`));
      writeFileSync(`${OUTPUT}/${folder}.ts`, `${HEADER}import { ${used.join(", ")} } from "../fields.js";\n${body}`);
    }
    this.writeFunctions();
  }

  /**
   * @param {as.DeclaredElement} element
   * @returns {string}
   */
  translate(element) {
    if (element instanceof as.Enum)
      return `${textOf(element.declaration).replace(/^[^{]*/, `export enum ${element.name} `)}\n`;
    if (element instanceof as.ClassPrototype && !element.typeParameterNodes?.length) {
      return recordClass(/** @type {as.Class} */ (this.program.resolver.resolveClass(element, null)));
    }
    if (!(element instanceof as.Global)) return "";
    // Constants carry over when they are plain 32-bit arithmetic on numbers and on other such constants.
    const formula = textOf(element.initializerNode).replace(
      /\b[A-Z][A-Z0-9_]*\b/g,
      (name) => `${this.constants[name]}`,
    );
    if (!/^(0x[\da-f_]+|[\d_\s()+*|&-]|<<|>>)+$/i.test(formula) || /64|Time/.test(textOf(element.typeNode))) return "";
    this.constants[element.name] = Number(new Function(`return ${formula}`)());
    return `export const ${element.name} = ${this.constants[element.name]};\n`;
  }

  writeFunctions() {
    const entry = /** @type {as.File} */ (this.program.filesByName.get("assembly/index"));
    /** @type {(file: as.File) => as.DeclaredElement[]} */
    const exportsOf = (file) => [...(file.exports?.values() ?? []), ...(file.exportsStar ?? []).flatMap(exportsOf)];
    const functions = exportsOf(entry)
      .filter((element) => element instanceof as.FunctionPrototype)
      .map((prototype) => ({ name: prototype.name, ...exportedFunction(prototype, this.program.resolver) }));
    const unsigned = functions.filter((each) => each.unsigned).map((each) => each.name);
    writeFileSync(
      `${OUTPUT}/functions.ts`,
      `${HEADER}export interface FastPath {\n${functions.map((each) => each.line).join("")}}
export const UNSIGNED_RESULTS: readonly string[] = ${JSON.stringify(unsigned)};\n`,
    );
  }
}
