export { advance, countAllInFlight, nextEvent, synchronize } from "./advance";
export { serve } from "./handover";
export { addInput } from "./inject";
