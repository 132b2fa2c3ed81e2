export const aclRouterKeys = {};
export const aclEventTypes = [] as const;
