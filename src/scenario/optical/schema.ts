export const opticalScenarioKeys = {};
export const opticalLinkKeys = {};
export const opticalRouterKeys = {};
