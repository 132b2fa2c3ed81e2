import { InvalidArgumentError } from "commander";

const MAX_VALUES = 32;

/** A parser for an option that takes a number, not necessarily whole. */
export function decimal(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Give a number from ${min} to ${max}.`);
  };
}

/** A parser for an option that takes numbers between commas. They come out in rising order, once each. */
export function listOf(parse: (text: string) => number): (text: string) => number[] {
  return (text) => {
    const values = new Set(text.split(",").map(parse));
    if (values.size > MAX_VALUES) throw new InvalidArgumentError(`Give at most ${MAX_VALUES} values.`);
    return [...values].sort((a, b) => a - b);
  };
}
