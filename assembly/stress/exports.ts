export { answerKeys } from "./job";
export { probe } from "./prober";
export { sweepAddresses } from "./sweep";
