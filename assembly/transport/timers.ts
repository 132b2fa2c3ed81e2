// A stack's sockets, in a binary heap by their alarms.
import { allocateOrTrap, release } from "../core/heap";
import { heapDue } from "../core/message-heap";
import { addressOf, Span } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Stack } from "./connection";
import { Socket } from "./socket";

const FIRST_CAPACITY: u32 = 16;

/** @inline */
export function socketAt(stack: Stack, place: u32): Socket {
  return changetype<Socket>(stack.sockets[place]);
}

/** @inline */
function put(stack: Stack, place: u32, socket: Socket): void {
  stack.sockets[place] = addressOf(socket);
  socket.place = place;
}

export function findDue(stack: Stack): void {
  stack.due = min(heapDue(stack.openings), stack.socketCount === 0 ? NEVER : socketAt(stack, 0).alarm);
}

export function setAlarm(stack: Stack, socket: Socket, time: Time): void {
  let place = socket.place;
  for (; place > 0 && socketAt(stack, (place - 1) >> 1).alarm > time; place = (place - 1) >> 1) {
    put(stack, place, socketAt(stack, (place - 1) >> 1));
  }
  for (let child: u32 = 2 * place + 1; child < stack.socketCount; child = 2 * place + 1) {
    if (child + 1 < stack.socketCount) child += <u32>(socketAt(stack, child + 1).alarm < socketAt(stack, child).alarm);
    if (socketAt(stack, child).alarm >= time) break;
    put(stack, place, socketAt(stack, child));
    place = child;
  }
  put(stack, place, socket);
  socket.alarm = time;
  findDue(stack);
}

/** Makes sure that the stack looks at a socket by `time`. @inline */
export function wakeBy(stack: Stack, socket: Socket, time: Time): void {
  if (time < socket.alarm) setAlarm(stack, socket, time);
}

/** @inline */
export function setDeadline(stack: Stack, socket: Socket, time: Time): void {
  socket.deadline = time;
  wakeBy(stack, socket, time);
}

export function addSocket(stack: Stack, socket: Socket): void {
  if (stack.socketCount === stack.socketCapacity) {
    const capacity = max(2 * stack.socketCapacity, FIRST_CAPACITY);
    const block = allocateOrTrap(4 * capacity);
    memory.copy(block, addressOf(stack.sockets), 4 * stack.socketCount);
    release(addressOf(stack.sockets), 4 * stack.socketCapacity);
    stack.sockets = changetype<Span<usize>>(block);
    stack.socketCapacity = capacity;
  }
  socket.alarm = NEVER;
  socket.deadline = NEVER;
  put(stack, stack.socketCount++, socket);
}

export function removeSocket(stack: Stack, socket: Socket): void {
  const last = socketAt(stack, --stack.socketCount);
  last.place = socket.place;
  if (last === socket) findDue(stack);
  else setAlarm(stack, last, last.alarm);
}
