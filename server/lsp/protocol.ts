// What mpde adds to the Language Server Protocol. The server and the VS Code client share this file.
import { deserialize, serialize } from "node:v8";
import { NotificationType } from "vscode-languageserver-protocol";
import type { Progress, Report } from "../report/report";

/** Each takes a document's uri. */
export const COMMANDS = { run: "mpde.run", cancel: "mpde.cancel", showPanel: "mpde.showPanel" } as const;

/** The `mpde` section of `workspace/didChangeConfiguration`. */
export interface Settings {
  runOnSave: boolean;
  /** In seconds; 0 for none. */
  timeLimit: number;
  /** In megabytes. */
  memoryLimit: number;
  /** 0 for as many as the machine has. */
  threads: number;
}

export interface InitializationOptions extends Partial<Settings> {
  /** Set by a client that has the panel. It owns the commands, and gets the notifications below. */
  panel?: boolean;
}

export interface DocumentStatus {
  uri: string;
  /** Identifies the text and its mesh files. A result with another fingerprint is stale. */
  fingerprint: string;
  /** Whether the text has no error, and so can run. */
  valid: boolean;
  /** Present while a run is under way. */
  progress?: Progress;
}

export interface RunResult {
  uri: string;
  /** What was run. The report's ranges refer to it. */
  text: string;
  fingerprint: string;
  report: Report;
}

export const StatusNotification = new NotificationType<Packed<DocumentStatus>>("mpde/status");
export const ResultNotification = new NotificationType<Packed<RunResult>>("mpde/result");

/** JSON has no typed arrays and no NaN, so values travel in V8's own serialization, as base64. */
export interface Packed<Value> {
  bytes: string;
  /** Never present: it only carries the type. */
  value?: Value;
}

export function pack<Value>(value: Value): Packed<Value> {
  return { bytes: serialize(value).toString("base64") };
}

export function unpack<Value>({ bytes }: Packed<Value>): Value {
  return deserialize(Buffer.from(bytes, "base64")) as Value;
}
