export { cellSwitchRun } from "./cell-switch";
export {
  calendarCreate,
  calendarLight,
  calendarLongestGap,
  calendarRelease,
  calendarReserve,
} from "./schedule/calendar";
export { schedulerStart } from "./schedule/match";
