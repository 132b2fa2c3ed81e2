export { deliverEnded, depart } from "./ledger";
