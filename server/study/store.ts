import type { Report } from "../report/report";
import type { Task } from "./task";

/** A folder of finished runs, which any number of studies and machines may share. */
export declare class Store {
  /** Absolute. */
  readonly directory: string;
  /** Touches nothing. */
  constructor(directory: string);
  /** Makes the folder, or throws a DiagnosticError if runs cannot be written there. */
  open(): void;
  has(task: Pick<Task, "key" | "text">): boolean;
  /** With its ranges moved to the task's text. Absent if there is no entry, or a damaged one. */
  read(task: Pick<Task, "key" | "text">): Report | undefined;
  /** Whole or not at all. */
  write(task: Pick<Task, "key" | "text">, report: Report): void;
}
