// The functions that the shell can call. Each folder lists its own in exports.ts.
export * from "./acl/exports";
export * from "./cluster/exports";
export * from "./core/exports";
export * from "./embed/exports";
export * from "./fabric/exports";
export * from "./lookup/exports";
export * from "./run/exports";
export * from "./stress/exports";
export * from "./traffic/exports";
export * from "./transport/exports";
