/**
 * Loupe's own format, for what it makes and SAELens cannot express. Its two files have SAELens's names, so that either
 * format replaces the other whole, but no array or field by which one could be misread as the other.
 */
import * as z from "zod";
import { bytesOf } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { safetensorsHeader } from "../../formats/safetensors.ts";
import type { ArrayLayout } from "../../formats/sink.ts";
import { pieces, readFloats, type StoredArray } from "../../formats/stored-array.ts";
import type { Activation, Dictionary } from "../dictionary.ts";
import { partsOfSchema } from "../parts.ts";
import { type Planes, unpacked, wordsFor } from "../planes.ts";
import { answersSchema, provenanceSchema } from "../settings.ts";
import type { Core, Saved, Translation } from "./saved.ts";

export const LOUPE = "Loupe";
const VERSION = 1;

const size = z.int().min(1);
const versionSchema = z.object({ loupe_format: size });
const configSchema = versionSchema.extend({
  dIn: size,
  dOut: size,
  dSae: size,
  hook: z.string().nullable(),
  hookOut: z.string().nullable(),
  modelName: z.string().nullable(),
  isTranscoder: z.boolean(),
  normalize: answersSchema.shape.normalize.unwrap(),
  inputScale: z.number().positive(),
  outputScale: z.number().positive(),
  subtractsBDec: z.boolean(),
  signed: z.boolean(),
  activation: z.union([
    z.object({ kind: z.enum(["relu", "jumprelu", "gated", "nearest"]) }),
    z.object({ kind: z.literal("nnls"), clipsInput: z.boolean() }),
    z.object({ kind: z.enum(["topk", "groupmax"]), k: size }),
  ]),
  planes: size.optional(),
  partsOf: partsOfSchema.optional(),
  provenance: provenanceSchema.optional(),
});
type Config = z.infer<typeof configSchema>;

const GAINS = ["before", "after", "decode"] as const;

export async function isLoupes(saved: Saved): Promise<boolean> {
  return saved.has("encoder", "encoder_bias") || !!(await saved.config("cfg.json", /^loupe_format$/, versionSchema));
}

export async function loupe(saved: Saved): Promise<Translation> {
  const versioned = await saved.config("cfg.json", /^loupe_format$/, versionSchema);
  if (versioned && versioned.loupe_format > VERSION) {
    throw new InputError(
      `${saved.files.name} was saved by a newer Loupe, in format ${versioned.loupe_format}; ` +
        `this one reads format ${VERSION}. Update Loupe.`,
    );
  }
  const config = await saved.config("cfg.json", /^loupe_format$/, configSchema);
  if (!config) saved.refuse("is a dictionary without the cfg.json that Loupe saved with it", "Add that file.");
  const { file: _, loupe_format: __, activation, planes: count, ...said } = config;
  const { dIn, dOut, dSae } = said;

  const planes = count === undefined ? undefined : await planesOf(saved, config, count);
  const core: Core = {
    dIn,
    dOut,
    dSae,
    W_enc: saved.shaped("encoder", [dSae, dIn]),
    W_dec: planes ? unpacked(planes, dOut) : saved.shaped("decoder", [dSae, dOut]),
    b_enc: await saved.vector("encoder_bias", dSae),
    b_dec: await saved.vector("decoder_bias", dOut),
  };
  const gains: Dictionary["gains"] = {};
  for (const key of GAINS) if (saved.has(`gain_${key}`)) gains[key] = await saved.vector(`gain_${key}`, dSae);
  return {
    ...said,
    ...core,
    library: LOUPE,
    planes,
    gains,
    W_skip: saved.skip("skip", core),
    glu: saved.has("glu")
      ? { W: saved.shaped("glu", [dSae, dIn]), b: await saved.vector("glu_bias", dSae) }
      : undefined,
    activation: await ruleOf(saved, activation, core),
  };
}

async function planesOf(saved: Saved, { dSae, dOut }: Config, count: number): Promise<Planes> {
  return {
    bits: saved.shaped("plane_bits", [count, dSae, wordsFor(dOut)], "words"),
    scales: await readFloats(saved.shaped("plane_scales", [count, dSae])),
    offsets: await saved.vector("plane_offsets", dSae),
  };
}

async function ruleOf(saved: Saved, said: Config["activation"], core: Core): Promise<Activation> {
  if ("k" in said || said.kind === "nnls") return said;
  const { kind } = said;
  if (kind === "jumprelu") return saved.jumpRelu("threshold", core);
  return kind === "gated" ? saved.gated(core, "b_mag") : { kind };
}

export function loupeConfig(dictionary: Dictionary): Config {
  const { activation, planes } = dictionary;
  // Parsing drops what is not the config's, such as arrays.
  return configSchema.parse({ ...dictionary, loupe_format: VERSION, activation, planes: planes?.bits.shape[0] });
}

/** The bytes of its safetensors file. */
export async function* loupeWeights(dictionary: Dictionary): AsyncGenerator<Uint8Array> {
  const { activation, gains, glu, planes, dSae } = dictionary;
  const all: Record<string, Float32Array | StoredArray | undefined> = {
    encoder: dictionary.W_enc,
    encoder_bias: dictionary.b_enc,
    glu: glu?.W,
    glu_bias: glu?.b,
    decoder: planes ? undefined : dictionary.W_dec,
    decoder_bias: dictionary.b_dec,
    skip: dictionary.W_skip,
    plane_bits: planes?.bits,
    plane_scales: planes?.scales,
    plane_offsets: planes?.offsets,
    ...Object.fromEntries(GAINS.map((key) => [`gain_${key}`, gains[key]])),
    ...(activation.kind === "jumprelu" && { threshold: activation.threshold }),
    ...(activation.kind === "gated" && { r_mag: activation.r_mag, b_mag: activation.b_mag }),
  };
  const arrays = Object.entries(all).flatMap(([name, array]) => (array ? [{ name, array }] : []));
  yield safetensorsHeader(
    arrays.map(({ name, array }): ArrayLayout => {
      if ("shape" in array) return { name, type: array.dtype === "u32" ? "U32" : "F32", shape: array.shape };
      return { name, type: "F32", shape: name === "plane_scales" ? [array.length / dSae, dSae] : [array.length] };
    }),
  );
  for (const { array } of arrays) {
    if (!("shape" in array)) yield bytesOf(array);
    else for await (const { bytes } of pieces(array)) yield bytes;
  }
}
