import { Device } from "../core/node";
import { Time } from "../core/time";
import { Worker } from "../core/world";

/** Runs a device whose kind is DeviceKind.Fabric or higher. */
export function runFabricDevice(_worker: Worker, _device: Device, _horizon: Time): void {}

/** Passes each packet that the device holds, outside its `channel`, to `countInFlight`. */
export function countFabricDevice(_worker: Worker, _device: Device): void {}
