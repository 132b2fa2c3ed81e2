import { SCENARIO_VERSION } from "../document/base.js";
import { InputError } from "../errors.js";
import type { Entry, Scenario } from "./types.js";

type Section = "nodes" | "links" | "stars" | "tunnels" | "traffic";

/** Puts a scenario together in code. What it builds is checked when it is run. */
export class ScenarioBuilder {
  private readonly sections = new Map<Section, Map<string, unknown>>();

  /** `settings` are the scenario's other keys, such as `routing` and `seed`. */
  constructor(private readonly settings: Omit<Scenario, "version" | Section> = {}) {}

  node(name: string, node: Entry<"nodes">): this {
    return this.add("nodes", name, node);
  }

  /** The link is named `a-b`. */
  link(a: string, b: string, link: Omit<Entry<"links">, "between"> = {}): this {
    return this.add("links", `${a}-${b}`, { ...link, between: [a, b] });
  }

  star(name: string, star: Entry<"stars">): this {
    return this.add("stars", name, star);
  }

  tunnel(name: string, tunnel: Entry<"tunnels">): this {
    return this.add("tunnels", name, tunnel);
  }

  traffic(name: string, traffic: Entry<"traffic">): this {
    return this.add("traffic", name, traffic);
  }

  build(): Scenario {
    const sections = [...this.sections].map(([section, entries]) => [section, Object.fromEntries(entries)]);
    return { version: SCENARIO_VERSION, ...this.settings, ...Object.fromEntries(sections) };
  }

  private add(section: Section, name: string, entry: unknown): this {
    const entries = this.sections.get(section) ?? new Map<string, unknown>();
    if (entries.has(name)) throw new InputError(`${section} already has "${name}"; choose another name`);
    this.sections.set(section, entries.set(name, entry));
    return this;
  }
}
