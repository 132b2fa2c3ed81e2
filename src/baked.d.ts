/** dist/baked.js, which scripts/bake.mjs writes. */
declare module "#baked" {
  const baked: import("./engine/package-files.js").Baked;
  export default baked;
}
