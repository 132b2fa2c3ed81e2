// A repeating frame of matchings. A color is one wavelength in one position of the frame, and each port has at most one
// pair of each color. Adding a pair is edge coloring of a bipartite multigraph: by König's theorem it succeeds whenever
// both ports have a color left, if need be by swapping two colors along a path.
import { allocateOrTrap, release } from "../../core/heap";
import { addressOf, Span } from "../../core/span";
import { Bits, exclude, include, NONE, nextInBoth, nthSet, wordsFor } from "../bits";
import { destinationOf, PAIR_RESERVED, Pair, pairOf, sourceOf } from "../pair";

/** Its arrays follow it in the same block. */
@unmanaged
export class Calendar {
  /** The slot from which it applies. */
  firstSlot: i64;
  /** The calendar that it replaces then. */
  previous: Calendar;
  bytes: u32;
  positions: u32;
  wavelengths: u32;
  ports: u32;
  edgesPerPort: u32;
  words: u32;
  /** The pair at each terminal, by color. Input port p is terminal p, and output port p is terminal ports + p. */
  cells: Span<Pair>;
  /** The free colors of each terminal. */
  free: Bits;
  /** How many pairs each terminal has. */
  load: Span<u32>;
}

/** An empty calendar with no colors: `calendarLight` adds them. */
export function calendarCreate(positions: u32, wavelengths: u32, ports: u32, edgesPerPort: u32): Calendar {
  const header = (<u32>offsetof<Calendar>() + 7) & ~7;
  const words = wordsFor(positions * wavelengths);
  const freeBytes = 2 * ports * words * 8;
  const cellBytes = 2 * ports * positions * wavelengths * 4;
  const bytes = header + freeBytes + cellBytes + 2 * ports * 4;
  const block = allocateOrTrap(bytes);
  const calendar = changetype<Calendar>(block);
  calendar.bytes = bytes;
  calendar.positions = positions;
  calendar.wavelengths = wavelengths;
  calendar.ports = ports;
  calendar.edgesPerPort = edgesPerPort;
  calendar.words = words;
  calendar.free = changetype<Bits>(block + header);
  calendar.cells = changetype<Span<Pair>>(block + header + freeBytes);
  calendar.load = changetype<Span<u32>>(block + header + freeBytes + cellBytes);
  return calendar;
}

export function calendarRelease(calendar: Calendar): void {
  release(addressOf(calendar), calendar.bytes);
}

/** Removes every pair and every color. */
export function calendarClear(calendar: Calendar): void {
  const arrays = addressOf(calendar.free);
  memory.fill(arrays, 0, addressOf(calendar) + calendar.bytes - arrays);
}

/** @inline */
function freeColors(calendar: Calendar, terminal: u32): Bits {
  return nthSet(calendar.free, terminal, calendar.words);
}

/** Lets an empty calendar use a wavelength. */
export function calendarLight(calendar: Calendar, wavelength: u32): void {
  for (let terminal: u32 = 0; terminal < 2 * calendar.ports; terminal++) {
    const free = freeColors(calendar, terminal);
    for (let position: u32 = 0; position < calendar.positions; position++) {
      include(free, position * calendar.wavelengths + wavelength);
    }
  }
}

/** @inline */
export function colorAt(calendar: Calendar, slot: i64, wavelength: u32): u32 {
  return <u32>(<u64>slot % <u64>calendar.positions) * calendar.wavelengths + wavelength;
}

/** @inline */
function cellOf(calendar: Calendar, color: u32, terminal: u32): u32 {
  return color * 2 * calendar.ports + terminal;
}

/** The pair that sends from a port in a color, or 0. @inline */
export function pairFrom(calendar: Calendar, color: u32, input: u32): Pair {
  return calendar.cells[cellOf(calendar, color, input)];
}

/** The pair that a port receives in a color, or 0. @inline */
export function pairTo(calendar: Calendar, color: u32, output: u32): Pair {
  return calendar.cells[cellOf(calendar, color, calendar.ports + output)];
}

/** @inline */
function inputTerminal(calendar: Calendar, pair: Pair): u32 {
  return sourceOf(pair) / calendar.edgesPerPort;
}

/** @inline */
function outputTerminal(calendar: Calendar, pair: Pair): u32 {
  return calendar.ports + destinationOf(pair) / calendar.edgesPerPort;
}

/** @inline */
function setCell(calendar: Calendar, color: u32, terminal: u32, pair: Pair): void {
  calendar.cells[cellOf(calendar, color, terminal)] = pair;
  if (pair === 0) include(freeColors(calendar, terminal), color);
  else exclude(freeColors(calendar, terminal), color);
}

/** Frees `taken` at a terminal where `spare` is free, by swapping the two along the path that starts there. */
function swapColors(calendar: Calendar, start: u32, taken: u32, spare: u32): void {
  let terminal = start;
  let onward = taken;
  let other = spare;
  while (true) {
    const pair = calendar.cells[cellOf(calendar, onward, terminal)];
    setCell(calendar, onward, terminal, calendar.cells[cellOf(calendar, other, terminal)]);
    setCell(calendar, other, terminal, pair);
    if (pair === 0) return;
    terminal = terminal < calendar.ports ? outputTerminal(calendar, pair) : inputTerminal(calendar, pair);
    other = onward;
    onward = taken + spare - onward;
  }
}

/** Gives a pair one more color, the first that is free from `preferred` on. False when either port is full. */
export function calendarAdd(calendar: Calendar, pair: Pair, preferred: u32): bool {
  const input = inputTerminal(calendar, pair);
  const output = outputTerminal(calendar, pair);
  const atInput = freeColors(calendar, input);
  const atOutput = freeColors(calendar, output);
  let color = nextInBoth(atInput, atOutput, calendar.words, preferred);
  if (color === NONE) {
    color = nextInBoth(atInput, atInput, calendar.words, preferred);
    const spare = nextInBoth(atOutput, atOutput, calendar.words, preferred);
    if (color === NONE || spare === NONE) return false;
    swapColors(calendar, output, color, spare);
  }
  setCell(calendar, color, input, pair);
  setCell(calendar, color, output, pair);
  calendar.load[input] = calendar.load[input] + 1;
  calendar.load[output] = calendar.load[output] + 1;
  return true;
}

/** Whether any color is free at both of a pair's ports. */
export function hasCommonColor(calendar: Calendar, pair: Pair): bool {
  const atInput = freeColors(calendar, inputTerminal(calendar, pair));
  return nextInBoth(atInput, freeColors(calendar, outputTerminal(calendar, pair)), calendar.words, 0) !== NONE;
}

/** `calendarAdd` for the shell's fixed schedules and reservations. */
export function calendarReserve(calendar: Calendar, source: u32, destination: u32, preferred: u32): bool {
  return calendarAdd(calendar, pairOf(source, destination) | PAIR_RESERVED, preferred);
}

/** The most slots from one of a pair's places in the frame to its next. */
export function calendarLongestGap(calendar: Calendar, source: u32, destination: u32): u32 {
  const pair = pairOf(source, destination) | PAIR_RESERVED;
  const colors = calendar.positions * calendar.wavelengths;
  let longest: u32 = 0;
  let last = NONE;
  for (let color: u32 = 0; color < 2 * colors; color++) {
    if (pairFrom(calendar, color % colors, inputTerminal(calendar, pair)) !== pair) continue;
    const position = color / calendar.wavelengths;
    if (last !== NONE) longest = max(longest, position - last);
    last = position;
  }
  return longest;
}
