// Decoded control messages as text, one to a line.
import type { DecodedMessage } from "../formats/decode/message.js";

function isEmpty(value: unknown): boolean {
  return value === undefined || value === "" || (typeof value === "object" && fieldsOf(value ?? {}).length === 0);
}

function fieldsOf(record: object): [string, unknown][] {
  return Object.entries(record).filter(([, value]) => !isEmpty(value));
}

function formatFields(record: object): string {
  return fieldsOf(record)
    .map(([name, value]) => `${name}=${formatValue(value)}`)
    .join(" ");
}

function formatValue(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(formatValue).join(" ")}]`;
  if (typeof value === "object" && value !== null) return `{${formatFields(value)}}`;
  return /^[!-~]*$/.test(String(value)) ? String(value) : JSON.stringify(value);
}

export function formatMessage({ frame, protocol, type, source, destination, ...fields }: DecodedMessage): string {
  const head = `${String(frame).padStart(6)}  ${source} > ${destination}  ${protocol.toUpperCase()} ${type}`;
  return `${head}  ${formatFields(fields)}`.trimEnd();
}
