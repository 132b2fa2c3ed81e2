export { cellSwitchRun } from "./cell-switch";
export { edgeSurvey, starNotify } from "./devices";
export {
  calendarCreate,
  calendarLight,
  calendarLongestGap,
  calendarRelease,
  calendarReserve,
} from "./schedule/calendar";
export { schedulerStart } from "./schedule/match";
