// A scenario as it is written, before defaults are filled in.
import type { z } from "zod";
import type { scenarioSchema } from "./schema.js";

/** Lets every key that may be undefined be left out, at any depth. */
type Loose<T> = T extends readonly unknown[]
  ? { [Index in keyof T]: Loose<T[Index]> }
  : T extends object
    ? { [Key in keyof T as undefined extends T[Key] ? never : Key]: Loose<T[Key]> } & {
        [Key in keyof T as undefined extends T[Key] ? Key : never]?: Loose<T[Key]>;
      }
    : T;

/** The content of a scenario file, as an object. */
export type Scenario = Loose<z.input<typeof scenarioSchema>>;

/** One entry of a section of a scenario. */
export type Entry<Section extends "nodes" | "links" | "stars" | "tunnels" | "traffic"> = NonNullable<
  Scenario[Section]
>[string];
