export const ospfScenarioKeys = {};
export const ospfRouterKeys = {};
export const ospfLinkKeys = {};
export const ospfStarKeys = {};
