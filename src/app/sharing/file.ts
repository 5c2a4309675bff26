/** The `.loupe` file that the address names, whose runs are shown in place of this browser's own. */
import { create } from "zustand";
import type { OpenedFile } from "../../../workers/library/opened.ts";
import type { Method } from "../../experiments/spec.ts";
import type { Fault } from "../fault.ts";

export interface FileOnShow {
  /** Its name in the library. */
  from?: string;
  /** Absent until it has been read. */
  opened?: OpenedFile;
  /** For each of its steering runs, the spec that the forms hold when they show it. */
  forms?: Partial<Record<Method, object>>;
  /** The methods whose runs have given way to one of this browser's. */
  ranAgain?: Method[];
  fault?: Fault;
}

export const useFile = create<FileOnShow>(() => ({}));

export function leaveFile(): void {
  useFile.setState({}, true);
}
