// Biome cannot parse a decorator on a function, so a function asks to be inlined by ending its doc comment with @inline.
import { FunctionDeclaration, Node } from "assemblyscript";

export default class InlineTransform {
  /**
   * @param {import("assemblyscript").Parser} parser
   */
  afterParse(parser) {
    for (const source of parser.sources.filter((each) => !each.isLibrary)) {
      for (const statement of source.statements) {
        const { range } = statement;
        const before = source.text.slice(Math.max(0, range.start - 40), range.start);
        if (!(statement instanceof FunctionDeclaration) || !/@inline\s*\*\/\s*(export\s*)?$/.test(before)) continue;
        statement.decorators = [Node.createDecorator(Node.createIdentifierExpression("inline", range), null, range)];
      }
    }
  }
}
