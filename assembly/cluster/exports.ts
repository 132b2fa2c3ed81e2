export { disband, takeOver } from "./membership";
