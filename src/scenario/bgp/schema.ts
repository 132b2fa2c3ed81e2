export const bgpScenarioKeys = {};
export const bgpRouterKeys = {};
export const bgpLinkKeys = {};
export const bgpStarKeys = {};
export const bgpEventTypes = [] as const;
