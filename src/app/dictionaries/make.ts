import type { Report, Warn } from "../../../workers/api.ts";
import type { Made, Order } from "../../../workers/views/dictionaries.ts";
import type { LiveRun } from "../../methods/training/result.ts";
import { watchEngine } from "../engine.ts";
import { useDropped } from "./dropped.ts";

export function make(order: Order, report: Report, warn: Warn, show: (runs: LiveRun[]) => void): Promise<Made> {
  return watchEngine(show, (engine, watch) =>
    engine.makeDictionaries(order, useDropped.getState(), report, warn, watch),
  );
}
