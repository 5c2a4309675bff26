/** What the Probes view needs beside a run: its tables and its probes, both kept in the library. */
import { InputError } from "../../src/common/errors.ts";
import { UNWATCHED } from "../../src/common/task.ts";
import { counted, listed } from "../../src/common/text.ts";
import { dictionaryOf, runApplyProbe } from "../../src/experiments/runners/probes/apply.ts";
import { readProbe, saveProbe } from "../../src/experiments/runners/probes/files.ts";
import { tableInput } from "../../src/experiments/runners/probes/tables.ts";
import type { Spec } from "../../src/experiments/spec.ts";
import { blobSource } from "../../src/formats/source.ts";
import { distinctLabels } from "../../src/methods/probes/labels.ts";
import { KIND_TITLES } from "../../src/methods/probes/names.ts";
import type { ApplyProbeResult } from "../../src/methods/probes/result.ts";
import type { SavedProbe } from "../../src/methods/probes/settings.ts";
import { type ColumnChoice, labelColumnOf, textColumnOf, typedRows } from "../../src/methods/probes/table.ts";
import { type LibraryItem, WHOLE_TABLE } from "../../src/storage/library-item.ts";
import type { Report, Warn } from "../api.ts";
import { writingToMemory } from "../library/made.ts";
import { asShortTask, asTask, computing, contextOf, library } from "../session/session.ts";

export interface TableFacts {
  rows: number;
  /** Each with its distinct labels, unless they are very many. */
  columns: { name: string; labels?: string[] }[];
  /** The columns that a run would take. */
  text?: string;
  label?: string;
}

const MOST_LABELS = 200;
const MAX_TABLE_BYTES = 50e6;

export const probesEngine = {
  async describeTable(path: string, choice: ColumnChoice): Promise<TableFacts> {
    const table = await tableInput(path, path, choice, contextOf(UNWATCHED).files);
    const columns = table.columns.map((name, place) => {
      const cells = [...new Set(table.rows.map(({ cells }) => cells[place] ?? ""))].filter((cell) => cell.trim());
      return { name, labels: cells.length <= MOST_LABELS ? [...distinctLabels(cells).names.values()] : undefined };
    });
    return {
      rows: table.rows.length,
      columns: columns.filter(({ name }) => name),
      text: textColumnOf(table, choice.textColumn),
      label: labelColumnOf(table, choice),
    };
  },

  /** By the columns that a probe reads, for the views that know only texts and their sets. */
  async tableAsPrompts(path: string, choice: ColumnChoice): Promise<{ text: string; set: string }[]> {
    const rows = typedRows(await tableInput(path, path, choice, contextOf(UNWATCHED).files), choice);
    const { names, keyOf } = distinctLabels(rows.map(({ label }) => label));
    return rows.map(({ text, label }) => ({ text, set: (label.trim() && names.get(keyOf(label))) || "no label" }));
  },

  /** It is kept as it is, since any of its columns may turn out to be the labels. */
  async keepTable(name: string, blob: Blob): Promise<LibraryItem> {
    if (blob.size > MAX_TABLE_BYTES)
      throw new InputError(`${name} has over ${MAX_TABLE_BYTES / 1e6} MB, the limit for a table. Make it smaller.`);
    const details = { kind: "prompts" as const, name, facts: [WHOLE_TABLE] };
    return library.add(details, [{ source: blobSource(name, blob) }], UNWATCHED);
  },

  /** As a dictionary of its directions, with the probe's own file beside it. */
  async keepProbe(probe: SavedProbe, warn: Warn): Promise<LibraryItem> {
    const { kind, classes, hook, features } = probe;
    const name = `Probe for ${classes.length === 2 ? classes[1] : listed(classes)}`.slice(0, 60);
    return asShortTask("library", warn, async (task) => {
      const { context, written } = writingToMemory(contextOf(task));
      const source = await dictionaryOf(probe, features?.dictionary, context.files);
      await saveProbe(probe, source, "probe", { ...task, files: { ...context.files, open: async () => [] } });
      const facts = [`${KIND_TITLES[kind]} probe`, hook, counted(classes.length, "direction"), `for ${probe.model}`];
      const notes = [
        "It is a probe: each feature points towards one class. " +
          "That a class can be read does not show that the model uses it.",
      ];
      // A dictionary's weights come first.
      const incoming = written.toSorted((a, b) => Number(a.name.endsWith(".json")) - Number(b.name.endsWith(".json")));
      return library.add(
        { kind: "dictionary", name, facts, notes },
        incoming.map((file) => ({ source: file })),
        task,
      );
    });
  },

  /** From the library, or from a file. */
  openProbe(from: string | { name: string; blob: Blob }): Promise<SavedProbe> {
    if (typeof from === "string") return readProbe(from, contextOf(UNWATCHED).files);
    return readProbe(from.name, { open: async () => [blobSource(from.name, from.blob)] });
  },

  /** Its result is not stored: there is one for every key that is typed. */
  apply(spec: Spec<"apply-probe">, report: Report, warn: Warn): Promise<ApplyProbeResult> {
    return asTask(spec.method, report, warn, (task) => computing(task, (context) => runApplyProbe(spec, context)));
  },
};

export type ProbesEngine = typeof probesEngine;
