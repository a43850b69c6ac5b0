// What mpde adds to the Language Server Protocol. The server and the VS Code client share this file.
import { deserialize, serialize } from "node:v8";
import type { Batch } from "../report/batch";
import type { Progress, Report } from "../report/report";

/** Each takes a document's uri. */
export const COMMANDS = {
  run: "mpde.run",
  cancel: "mpde.cancel",
  showPanel: "mpde.showPanel",
  study: "mpde.study",
  tune: "mpde.tune",
} as const;

/** May follow the uri. */
export interface CommandOptions {
  /** A study then neither reads nor writes the store beside the file. */
  untrusted?: boolean;
}

export const CHANGED_SINCE_TUNING =
  "The precisions were not applied, because the problem has changed since the search. Search again.";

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

/** A study or a tuning, each time that it has got further. */
export interface BatchResult extends Omit<RunResult, "report"> {
  batch: Batch;
  /** Absent once it has ended. */
  progress?: Progress;
}

/** From the server to a client that has the panel, by method. Each travels packed. */
export interface Notifications {
  "mpde/status": DocumentStatus;
  "mpde/result": RunResult;
  "mpde/batch": BatchResult;
}

/** JSON has no typed arrays and no NaN, so this is V8's own serialization, as base64. */
export interface Packed {
  bytes: string;
}

export function pack(value: Notifications[keyof Notifications]): Packed {
  return { bytes: serialize(value).toString("base64") };
}

export function unpack<Method extends keyof Notifications>({ bytes }: Packed): Notifications[Method] {
  return deserialize(Buffer.from(bytes, "base64")) as Notifications[Method];
}
