// Running one node up to a horizon.
import { Cluster, clusterDue } from "../cluster/cluster";
import { countCluster, feedCluster } from "../cluster/membership";
import { channelDue, countChannel, returnBlock } from "../core/channel";
import { inboxDue } from "../core/inbox";
import { Device, DeviceKind, Node, NodeKind } from "../core/node";
import { isSet, unset } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { countFabricDevice, runFabricDevice } from "../fabric/devices";
import { countLinkQueue, LinkQueue, runLinkQueue } from "../link/link-queue";
import { countSink, runSink, Sink } from "../traffic/sink";
import { runSource, Source } from "../traffic/source";
import { Stack } from "../transport/connection";
import { countStack, runStack } from "../transport/run";
import { runInputs } from "./merge";

function runDevice(worker: Worker, device: Device, horizon: Time): void {
  if (device.kind === DeviceKind.Source) runSource(worker, changetype<Source>(device), horizon);
  else if (device.kind === DeviceKind.Sink) runSink(worker, changetype<Sink>(device), horizon);
  else if (device.kind === DeviceKind.LinkQueue) runLinkQueue(worker, changetype<LinkQueue>(device), horizon);
  else if (device.kind === DeviceKind.Stack) runStack(worker, changetype<Stack>(device), horizon);
  else runFabricDevice(worker, device, horizon);
}

/** @inline */
function feederDue(device: Device): Time {
  const due = isSet(device.inbox) ? min(device.due, inboxDue(device.inbox)) : device.due;
  return device.kind === DeviceKind.Stack ? min(due, channelDue(changetype<Stack>(device).arrivals)) : due;
}

/** @inline */
function drainDue(device: Device): Time {
  return isSet(device.channel) ? min(feederDue(device), channelDue(device.channel)) : feederDue(device);
}

/** The first of the drains that the node runs itself. @inline */
function ownDrains(node: Node): Device {
  return isSet(node.cluster) ? unset<Device>() : node.drains;
}

/** The time of a node's next event, found afresh. */
export function nodeDue(node: Node): Time {
  if (node.kind === NodeKind.Cluster) return clusterDue(changetype<Cluster>(node));
  let due = NEVER;
  for (let index: u32 = 0; index < node.inputCount; index++) due = min(due, channelDue(node.inputs[index]));
  for (let device = node.feeders; isSet(device); device = device.next) due = min(due, feederDue(device));
  for (let device = ownDrains(node); isSet(device); device = device.next) due = min(due, drainDue(device));
  return due;
}

/** @inline */
function returnBlocks(worker: Worker, first: Device): void {
  for (let device = first; isSet(device); device = device.next) {
    if (isSet(device.channel)) returnBlock(worker, device.channel);
  }
}

/** Runs the feeders and the pipeline toward `limit`, and returns how far they came. @inline */
function feed(worker: Worker, node: Node, limit: Time): Time {
  let reached = limit;
  for (let device = node.feeders; isSet(device); device = device.next) {
    if (feederDue(device) < reached) runDevice(worker, device, limit);
    reached = min(reached, feederDue(device));
  }
  if (isSet(node.cluster)) feedCluster(worker, node, reached);
  else runInputs(worker, node, reached);
  return reached;
}

/** Does all of a node's work before the horizon. The outcome does not depend on where horizons fall. */
export function stepNode(worker: Worker, node: Node, horizon: Time): void {
  let reached = node.due;
  do {
    if (!node.feedsAhead) reached = feed(worker, node, horizon);
    else {
      if (node.fed <= reached) node.fed = feed(worker, node, worker.world.roundEnd);
      reached = min(node.fed, horizon);
    }
    for (let device = ownDrains(node); isSet(device); device = device.next) {
      if (drainDue(device) < reached) runDevice(worker, device, reached);
    }
  } while (reached < horizon);
  returnBlocks(worker, ownDrains(node));
  returnBlocks(worker, node.feeders);
}

function countDevice(worker: Worker, device: Device): void {
  if (device.kind === DeviceKind.LinkQueue) countLinkQueue(worker, changetype<LinkQueue>(device));
  else if (device.kind === DeviceKind.Sink) countSink(worker, changetype<Sink>(device));
  else if (device.kind === DeviceKind.Stack) countStack(worker, changetype<Stack>(device));
  else if (device.kind >= <u32>DeviceKind.Fabric) countFabricDevice(worker, device);
}

/** Adds each packet that the node holds to its flow's `inFlight`. Injected frames that are not due yet do not count. */
export function countNode(worker: Worker, node: Node): void {
  if (node.kind === NodeKind.Cluster) countCluster(worker, changetype<Cluster>(node));
  for (let index: u32 = 0; index < node.inputCount; index++) {
    if (node.inputs[index].injected === 0) countChannel(worker, node.inputs[index]);
  }
  for (let device = node.feeders; isSet(device); device = device.next) countDevice(worker, device);
  for (let device = node.drains; isSet(device); device = device.next) {
    if (isSet(device.channel)) countChannel(worker, device.channel);
    countDevice(worker, device);
  }
}
