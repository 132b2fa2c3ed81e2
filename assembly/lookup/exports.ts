export { fibLookup4, fibLookup6 } from "./fib";
export { fibClear, fibCommit, fibList, fibMatch, fibStage, fibUpdate } from "./fib-update";
export { graceCreate } from "./grace";
