/** Prints a command's result: one JSON document, or text for a person. */
export function printResult<T>(result: T, json: boolean | undefined, describe: (result: T) => string): void {
  console.log(json ? JSON.stringify(result, null, 2) : describe(result));
}

export function warn(message: string): void {
  console.error(`warning: ${message}`);
}
