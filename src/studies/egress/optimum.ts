// The integer program of the paper's section 3.1, solved by HiGHS. It picks each flow's path as well as its egress.
import highs from "highs";
import { type EgressChoice, type EgressObjective, type EgressProblem, scoreEgresses } from "../../paths/egress.js";
import { Graph, ShortestPaths } from "../../paths/graph.js";

/** A limit on branch-and-bound nodes, unlike one on time, gives the same answer on every machine. */
const SOLVER_OPTIONS = { mip_rel_gap: 0, mip_abs_gap: 1e-7, mip_max_nodes: 2000, output_flag: false };

type Term = [coefficient: number, variable: string];

/** 1 if the flow leaves by that one of its prefix's routes. */
const leaves = (flow: number, route: number): string => `x${flow}_${route}`;
/** 1 if the flow crosses the arc. */
const crosses = (flow: number, arc: number): string => `y${flow}_${arc}`;

const linear = (terms: Term[]): string =>
  terms
    .map(([coefficient, variable]) => `${coefficient < 0 ? "-" : "+"} ${Math.abs(coefficient)} ${variable}`)
    .join("\n");

const constraint = (terms: Term[], bound: string): string[] =>
  terms.length === 0 ? [] : [`${linear(terms)} ${bound}`];

/** Equation 8 and the path of constraint 9: one unit enters at the ingress, and leaves at one egress. */
function conservation({ nodeCount, arcs, exits, routes, flows }: EgressProblem): string[] {
  return flows.flatMap(({ ingress, prefix }, flow) => {
    const outflow = Array.from({ length: nodeCount }, (): Term[] => []);
    for (const [arc, { from, to }] of arcs.entries()) {
      outflow[from].push([1, crosses(flow, arc)]);
      outflow[to].push([-1, crosses(flow, arc)]);
    }
    for (const [route, { exit }] of routes[prefix].entries())
      outflow[exits[exit].router].push([1, leaves(flow, route)]);
    outflow[ingress].push([0, "peak"]);
    return outflow.flatMap((terms, node) => constraint(terms, node === ingress ? "= 1" : "= 0"));
  });
}

/** Equations 4 to 6, as shares of capacity. The links that the objective balances stay under `peak`, itself at most 1. */
function capacities({ arcs, exits, routes, flows }: EgressProblem, objective: EgressObjective): string[] {
  const limit = (terms: Term[], capacity: number, balanced: boolean): string[] => {
    const shares = terms.map(([bandwidth, variable]): Term => [bandwidth / capacity, variable]);
    return balanced ? constraint([...shares, [-1, "peak"]], "<= 0") : constraint(shares, "<= 1");
  };
  const uses = flows.flatMap(({ prefix, bandwidth }, flow) =>
    routes[prefix].map((route, index) => ({ route, term: [bandwidth, leaves(flow, index)] as Term })),
  );
  const onExit = (exit: number): Term[] => uses.filter(({ route }) => route.exit === exit).map(({ term }) => term);
  const onArc = (arc: number): Term[] => flows.map(({ bandwidth }, flow) => [bandwidth, crosses(flow, arc)]);
  return [
    ...exits.flatMap(({ capacity }, exit) => limit(onExit(exit), capacity, objective === "maxInterUtilization")),
    ...arcs.flatMap(({ capacity }, arc) => limit(onArc(arc), capacity, objective === "maxIntraUtilization")),
    ...[...new Set(uses.map(({ route }) => route))].flatMap((route) => {
      const terms = uses.filter((use) => use.route === route).map(({ term }) => term);
      return limit(terms, route.bandwidth, false);
    }),
  ];
}

/** In CPLEX LP format. */
function program(problem: EgressProblem, objective: EgressObjective): string {
  const { arcs, routes, flows } = problem;
  const largest = Math.max(...flows.map(({ bandwidth }) => bandwidth));
  const hops = flows.flatMap(({ bandwidth }, flow) =>
    arcs.map((_, arc): Term => [bandwidth / largest, crosses(flow, arc)]),
  );
  return [
    "Minimize",
    objective === "bandwidth" ? linear([...hops, [0, "peak"]]) : "peak",
    "Subject To",
    ...conservation(problem),
    ...capacities(problem, objective),
    "Bounds\n0 <= peak <= 1\nBinary",
    ...hops.map(([, variable]) => variable),
    ...flows.flatMap(({ prefix }, flow) => routes[prefix].map((_, route) => leaves(flow, route))),
    "End",
  ].join("\n");
}

/** A solution may send a flow around a needless loop, so its path is searched for among the arcs that it crosses. */
function choicesOf(problem: EgressProblem, isSet: (variable: string) => boolean): EgressChoice[] {
  const paths = new ShortestPaths(new Graph(problem.nodeCount, problem.arcs));
  return problem.flows.map(({ ingress, prefix }, flow) => {
    const route = problem.routes[prefix].find((_, index) => isSet(leaves(flow, index)));
    const cost = problem.arcs.map((_, arc) => (isSet(crosses(flow, arc)) ? 1 : Infinity));
    const path = route && paths.run(ingress, cost).pathTo(problem.exits[route.exit].router);
    if (route === undefined || path === undefined) throw new Error(`the solver's answer does not carry flow ${flow}`);
    return { route, path };
  });
}

/** The package types its ES module as if it were CommonJS, one `default` too deep. */
const loadHighs = highs as unknown as typeof highs.default;
let solver: ReturnType<typeof loadHighs> | undefined;

/** The least value of an objective with every flow placed; undefined if there is none, or the solver cannot prove it. */
export async function optimum(problem: EgressProblem, objective: EgressObjective): Promise<number | undefined> {
  solver ??= loadHighs();
  const solution = (await solver).solve(program(problem, objective), SOLVER_OPTIONS);
  if (solution.Status !== "Optimal") return undefined;
  const choices = choicesOf(problem, (variable) => solution.Columns[variable].Primal > 0.5);
  return scoreEgresses(problem, choices)[objective];
}
