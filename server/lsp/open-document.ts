import type { Inspection } from "../check";
import type { Report } from "../report/report";

/** What an editor feature may know of a document. */
export interface OpenDocument {
  uri: string;
  /** Absent for an untitled document. */
  path?: string;
  text: string;
  inspection: Inspection;
  lastRun?: {
    /** Without fields. Its ranges have followed the edits made since. */
    report: Report;
    /** Whether the text or its mesh file has changed since. */
    stale: boolean;
  };
}
