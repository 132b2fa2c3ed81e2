export { planOpenings } from "./openings";
