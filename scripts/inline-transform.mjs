// Decides what is inlined, since V8 inlines no WebAssembly itself.
// Biome cannot parse a decorator on a function, so a function asks to be inlined by ending its doc comment with @inline.
import { FunctionDeclaration, Node } from "assemblyscript";

export default class InlineTransform {
  /** @type {string[]} */
  looping = [];

  /**
   * @param {import("assemblyscript").Parser} parser
   */
  afterParse(parser) {
    for (const source of parser.sources.filter((each) => !each.isLibrary)) {
      for (const statement of source.statements) {
        const { range } = statement;
        const before = source.text.slice(Math.max(0, range.start - 40), range.start);
        if (!(statement instanceof FunctionDeclaration)) continue;
        if (/@inline\s*\*\/\s*(export\s*)?$/.test(before)) {
          statement.decorators = [Node.createDecorator(Node.createIdentifierExpression("inline", range), null, range)];
        } else if (/\b(for|while) \(/.test(range.toString())) {
          this.looping.push(`${source.internalPath}/${statement.name.text}`);
        }
      }
    }
  }

  /**
   * The optimizer would inline a function that has one caller, and so put a hot loop among calls and their spills.
   * @param {import("binaryen").default.Module} module
   */
  afterCompile(module) {
    const { binaryen } = Object.getPrototypeOf(this);
    for (const name of this.looping) {
      binaryen.setPassArgument("no-inline", name);
      module.runPasses(["no-inline"]);
    }
  }
}
