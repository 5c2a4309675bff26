/** A MOLT's files: a state dict of crosslayer-transcoder, for one layer or for all, or Llamascopium's folder. */
import * as z from "zod";
import { range, sum } from "../../common/arrays.ts";
import { transposed } from "../../formats/array-views.ts";
import { elementCount } from "../../formats/stored-array.ts";
import { Saved } from "../libraries/saved.ts";
import { standardOf } from "../sets/crosslayer-transcoder.ts";
import { commonSchema, configOf, readCommon, refuseUnused } from "../siblings/llamascopium.ts";
import { flattened, stacked, turnedEach } from "../siblings/matrices.ts";
import type { Molt } from "./molt.ts";

/** `layer` is the one that the file's name gives, for a state dict that does not say. */
export async function readMolts(saved: Saved, layer: number): Promise<Molt[]> {
  if (saved.has("W_E")) return [await llamascopium(saved)];
  // Lightning keeps the module as `model`.
  const bare = new Saved(
    saved.files,
    new Map([...saved.arrays].map(([key, one]) => [key.replace(/^model\./, ""), one])),
  );
  const layers = [...bare.arrays.keys()].filter((key) => /^molts\.\d+\.Us\.0$/.test(key)).length;
  if (layers === 0) return [await stateDict(bare, "", layer)];
  return Promise.all(range(layers).map((each) => stateDict(bare, `molts.${each}.`, each)));
}

async function stateDict(saved: Saved, prefix: string, layer: number): Promise<Molt> {
  const shapeOf = (key: string): number[] => saved.arrays.get(prefix + key)?.shape ?? [];
  const dModel = shapeOf("Us.0")[2];
  const groups = range([...saved.arrays.keys()].filter((key) => key.startsWith(`${prefix}Us.`)).length).map((i) => {
    const [count, rank] = shapeOf(`Us.${i}`);
    return { count, rank };
  });
  const dSae = sum(groups.map(({ count }) => count));
  if (!(dModel > 0 && dSae > 0)) saved.refuse("has transforms that are not [count, rank, width]");
  if (elementCount(shapeOf("nonlinearity.theta")) !== dSae)
    saved.refuse("has gates other than a JumpReLU with a threshold for each transform");

  const [input, output] = [
    await standardOf(saved, "input", layer, dModel),
    await standardOf(saved, "output", layer, dModel),
  ];
  return {
    name: prefix ? `layer ${layer} of ${saved.files.name}` : saved.files.name,
    dModel,
    dSae,
    groups,
    modelName: null,
    hook: `blocks.${layer}.hook_resid_mid`,
    hookOut: `blocks.${layer}.hook_mlp_out`,
    areHooksAssumed: true,
    W_gate: saved.shaped(`${prefix}e.weight`, [dSae, dModel]),
    b_gate: await saved.vector(`${prefix}e.bias`, dSae),
    activation: {
      kind: "jumprelu",
      threshold: await saved.numbers(`${prefix}nonlinearity.theta`, shapeOf("nonlinearity.theta")),
    },
    V: stacked(groups.map(({ count, rank }, i) => turnedEach(saved.shaped(`${prefix}Vs.${i}`, [count, dModel, rank])))),
    U: stacked(groups.map(({ count, rank }, i) => flattened(saved.shaped(`${prefix}Us.${i}`, [count, rank, dModel])))),
    standard: { meanIn: input.mean, stdIn: input.std, stdOut: output.std },
    b_D: output.mean,
  };
}

async function llamascopium(saved: Saved): Promise<Molt> {
  const schema = commonSchema.extend({ rank_counts: z.record(z.string().regex(/^[1-9]\d*$/), z.int().min(1)) });
  const config = await configOf(saved, schema, "a MOLT");
  const groups = Object.entries(config.rank_counts)
    .map(([rank, count]) => ({ count, rank: Number(rank) }))
    .sort((a, b) => a.rank - b.rank);
  const { inputScale, outputScale, ...common } = await readCommon(saved, config, sum(groups.map(({ count }) => count)));
  const { dModel, dSae } = common;
  const all = (value: number): Float32Array => new Float32Array(dModel).fill(value);
  const isScaled = inputScale !== 1 || outputScale !== 1;
  const molt = {
    ...common,
    groups,
    standard: isScaled ? { meanIn: all(0), stdIn: all(1 / inputScale), stdOut: all(outputScale) } : undefined,
    W_gate: transposed(saved.shaped("W_E", [dModel, dSae])),
    b_gate: await saved.vector("b_E", dSae),
    V: stacked(groups.map(({ count, rank }) => flattened(saved.shaped(`V_matrices.${rank}`, [count, rank, dModel])))),
    U: stacked(groups.map(({ count, rank }) => turnedEach(saved.shaped(`U_matrices.${rank}`, [count, dModel, rank])))),
  };
  refuseUnused(saved, /^$/);
  return molt;
}
