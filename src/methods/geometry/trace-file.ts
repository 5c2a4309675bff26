/** The file of a run's traces, for Python and for analysing them again. docs/loss-geometry.md lists its arrays. */
import * as z from "zod";
import { bytesOf, concatBytes, range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { jsonOrText } from "../../common/json.ts";
import { damaged } from "../../formats/bad-download.ts";
import { readSafetensors, safetensorsHeader } from "../../formats/safetensors.ts";
import type { ByteSource } from "../../formats/source.ts";
import { readFinite } from "../../formats/stored-array.ts";
import { joined, setsOf } from "./checkpoint.ts";
import type { GeometryResult, ObservedSet } from "./result.ts";
import { samplerFields, stepCount } from "./sampler-settings.ts";
import type { Chain, Sampled } from "./traces.ts";

const VERSION = 1;

export interface TraceFile extends Pick<GeometryResult, "model" | "sampled"> {
  sets: Omit<ObservedSet, "startLosses">[];
  runs: Sampled[];
}

const count = z.int().min(0);
const factsSchema = z.object({
  version: z.literal(VERSION),
  model: z.string(),
  sampled: z.object({ set: z.string().nullable(), texts: count, tokens: count, batches: count.min(1) }),
  sets: z.array(z.object({ name: z.string(), labels: z.array(z.array(z.string()).min(2)).min(1) })),
  runs: z
    .array(
      z.object({
        restriction: z.string(),
        weights: count,
        settings: z.object(samplerFields),
        diverged: z.array(z.boolean()).min(1),
      }),
    )
    .min(1),
});

/** Whether `exportTraces` wrote it. */
export async function isTraceFile(file: ByteSource): Promise<boolean> {
  try {
    return Array.isArray(JSON.parse((await readSafetensors(file)).metadata.loupe).runs);
  } catch {
    return false;
  }
}

export function exportTraces({ model, sampled, sets, runs }: TraceFile): Uint8Array<ArrayBuffer> {
  const arrays: { name: string; type: "F32" | "I32"; shape: number[]; values: Float32Array | Int32Array }[] = [];
  const add = (name: string, values: Float32Array | Int32Array, shape = [values.length]): void =>
    void arrays.push({ name, type: values instanceof Int32Array ? "I32" : "F32", shape, values });
  for (const { name, texts } of sets) {
    add(`tokens/${name}`, Int32Array.from(texts.flatMap(({ tokens }) => tokens)));
    add(`lengths/${name}`, Int32Array.from(texts.map(({ tokens }) => tokens.length)));
  }
  for (const { restriction, traces } of runs) {
    const { startLosses, startObserved, chains } = traces;
    add(`${restriction}/start/loss`, Float32Array.from(startLosses));
    for (const [set, losses] of Object.entries(startObserved)) add(`${restriction}/start/observed/${set}`, losses);
    for (const [i, { losses, draws }] of chains.entries()) {
      add(`${restriction}/${i}/loss`, Float32Array.from(losses));
      for (const [set, tokens] of setsOf(traces))
        add(`${restriction}/${i}/observed/${set}`, joined(draws, [[set, tokens]]), [draws.length, tokens]);
    }
  }
  const facts: z.infer<typeof factsSchema> = {
    version: VERSION,
    model,
    sampled,
    sets: sets.map(({ name, texts }) => ({ name, labels: texts.map(({ labels }) => labels) })),
    runs: runs.map(({ traces: { settings, chains }, ...run }) => ({
      ...run,
      settings,
      diverged: chains.map(({ diverged }) => diverged),
    })),
  };
  const header = safetensorsHeader(arrays, { loupe: JSON.stringify(facts) });
  return concatBytes([header, ...arrays.map(({ values }) => bytesOf(values))]);
}

export async function importTraces(file: ByteSource): Promise<TraceFile> {
  const { arrays, metadata } = await readSafetensors(file);
  const facts = factsSchema.safeParse(jsonOrText(metadata.loupe ?? "")).data;
  if (!facts) {
    throw new InputError(
      `${file.name} holds no traces that this Loupe can read. ` +
        'Give the file that “Save the traces” or the "out" of geometry wrote, as it was written.',
    );
  }
  /** Any length will do for one that is undefined. */
  async function read(name: string, ...shape: (number | undefined)[]): Promise<Float32Array> {
    const array = arrays.get(name);
    if (array?.shape.length === shape.length && shape.every((size, i) => (size ?? array.shape[i]) === array.shape[i]))
      return readFinite(array);
    throw damaged(file, `${name} is missing, or has the wrong shape`);
  }

  const sets: TraceFile["sets"] = [];
  const sizes: [set: string, losses: number][] = [];
  for (const { name, labels: all } of facts.sets) {
    const ids = [...(await read(`tokens/${name}`, all.flat().length))];
    sizes.push([name, ids.length - all.length]);
    sets.push({ name, texts: all.map((labels) => ({ tokens: ids.splice(0, labels.length), labels })) });
  }
  const observed = async (path: string, ...draws: (number | undefined)[]): Promise<[string, Float32Array][]> =>
    Promise.all(sizes.map(async ([set, size]) => [set, await read(`${path}/observed/${set}`, ...draws, size)]));
  const runs: Sampled[] = [];
  for (const { restriction, weights, settings, diverged: ends } of facts.runs) {
    const chains: Chain[] = [];
    for (const [i, diverged] of ends.entries()) {
      const losses = [...(await read(`${restriction}/${i}/loss`, diverged ? undefined : stepCount(settings)))];
      const all = await observed(`${restriction}/${i}`, diverged ? undefined : settings.draws);
      const draws = range(all.length > 0 ? all[0][1].length / sizes[0][1] : 0).map((draw) =>
        Object.fromEntries(
          all.map(([set, values], j) => [set, values.subarray(draw * sizes[j][1], (draw + 1) * sizes[j][1])]),
        ),
      );
      chains.push({ losses, draws, diverged });
    }
    const startLosses = [...(await read(`${restriction}/start/loss`, facts.sampled.batches))];
    const startObserved = Object.fromEntries(await observed(`${restriction}/start`));
    runs.push({ restriction, weights, traces: { settings, startLosses, startObserved, chains } });
  }
  return { model: facts.model, sampled: facts.sampled, sets, runs };
}
