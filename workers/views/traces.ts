/** A file of a sampling's traces that was opened on the page. It is read where it lies, until a reload. */
import { baseName } from "../../src/formats/paths.ts";
import { blobSource } from "../../src/formats/source.ts";
import { HELD } from "../../src/methods/extraction/settings.ts";
import { importTraces } from "../../src/methods/geometry/trace-file.ts";
import { held } from "../session/held.ts";

/** What an analysis can choose from. */
export interface OpenedTraces {
  /** What a spec calls it. */
  name: string;
  restrictions: string[];
  sets: string[];
  /** The set whose loss was sampled, which cannot be left out. */
  sampled: string | null;
  chains: number;
  burnIn: number;
  draws: number;
}

export async function openTraces(path: string, blob: Blob): Promise<OpenedTraces> {
  const title = baseName(path);
  const file = blobSource(title, blob);
  const { runs, sets, sampled } = await importTraces(file);
  const name = `${HELD}${(await file.sha256()).slice(0, 16)}/${title}`;
  held.set(name, async () => ({ name, file: async () => file }));
  const { chains, settings } = runs[0].traces;
  return {
    name,
    restrictions: runs.map(({ restriction }) => restriction),
    sets: sets.map((set) => set.name),
    sampled: sampled.set,
    chains: chains.length,
    burnIn: settings.burnIn,
    draws: settings.draws,
  };
}
