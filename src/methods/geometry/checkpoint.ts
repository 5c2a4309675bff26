/** A sampling's checkpoint, as safetensors. */
import { bytesOf, concatBytes, mapRecord, range } from "../../common/arrays.ts";
import { readSafetensors, writeSafetensors } from "../../formats/safetensors.ts";
import { bytesSource } from "../../formats/source.ts";
import { readFloats } from "../../formats/stored-array.ts";
import type { Sampling } from "./sampler.ts";
import type { Chain, Observation, Traces } from "./traces.ts";

interface Outline extends Pick<Traces, "settings" | "startLosses"> {
  /** Each observed set's tokens. */
  sets: [name: string, tokens: number][];
  chains: (Omit<Chain, "draws"> & { draws: number })[];
}

/** The sets' losses end to end, in each observation. */
export function joined(observations: Observation[], sets: Outline["sets"]): Float32Array {
  return new Float32Array(
    concatBytes(observations.flatMap((each) => sets.map(([name]) => bytesOf(each[name])))).buffer,
  );
}

export const setsOf = ({ startObserved }: Traces): Outline["sets"] =>
  Object.entries(mapRecord(startObserved, ({ length }) => length));

export function serializeSampling({ traces, position }: Sampling): Uint8Array<ArrayBuffer> {
  const { settings, startLosses, startObserved, chains } = traces;
  const sets = setsOf(traces);
  const outline: Outline = {
    settings,
    startLosses,
    sets,
    chains: chains.map((chain) => ({ ...chain, draws: chain.draws.length })),
  };
  const arrays = {
    observed: joined([startObserved, ...chains.flatMap(({ draws }) => draws)], sets),
    ...(position && { weights: position.weights }),
    ...(position?.squares && { squares: position.squares }),
  };
  return writeSafetensors(arrays, { outline: JSON.stringify(outline) });
}

/** Undefined for a damaged record. */
export async function readSampling(bytes: Uint8Array<ArrayBuffer>): Promise<Sampling | undefined> {
  try {
    const { arrays, metadata } = await readSafetensors(bytesSource("a checkpoint", bytes));
    const floats: Record<string, Float32Array> = {};
    for (const [name, array] of arrays) floats[name] = await readFloats(array);
    const { settings, startLosses, sets, chains }: Outline = JSON.parse(metadata.outline);
    let end = 0;
    const next = (): Observation =>
      Object.fromEntries(
        sets.map(([name, tokens]) => {
          end += tokens;
          return [name, floats.observed.subarray(end - tokens, end)];
        }),
      );
    const traces = {
      settings,
      startLosses,
      startObserved: next(),
      chains: chains.map((chain) => ({ ...chain, draws: range(chain.draws).map(next) })),
    };
    return { traces, position: floats.weights && { weights: floats.weights, squares: floats.squares } };
  } catch {
    return undefined;
  }
}
