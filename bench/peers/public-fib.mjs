// The library's `Fib` of a built checkout, as a stress target.
import { pathToFileURL } from "node:url";

/** @param {string} checkout */
export default async function create(checkout) {
  const { Fib } = await import(pathToFileURL(`${checkout}/dist/index.js`).href);
  return Fib.create();
}
