export { advance, countAllInFlight, runWindow, serve, synchronize } from "./advance";
export { addInput } from "./inject";
