export { fibLookup4, fibLookup6 } from "./fib";
export { fibClear, fibCommit, fibList, fibMatch, fibShare, fibStage, fibStageMissing, fibUpdate } from "./fib-update";
export { graceCreate } from "./grace";
