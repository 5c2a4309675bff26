/** quantizedSAE: a state dict with no config. Its baseline has the keys of many a hand-written SAE. */
import { range, sum } from "../../common/arrays.ts";
import { mappedRows } from "../../formats/array-views.ts";
import { baseName } from "../../formats/paths.ts";
import type { Saved, Translation } from "./saved.ts";

const [W_ENC, B_ENC, W_DEC, B_DEC] = ["encoder.0.weight", "encoder.0.bias", "decoder.weight", "decoder.bias"];
const MIRROR = "decoder.weight_mirror";
const library = "quantizedSAE";
/** Its classes fix these: the baseline's k, the binary one's share of active features, and the least weight that is ±1. */
const [BASELINE_K, BINARY_SHARE, TERNARY_LEAST] = [32, 0.002, 0.5];

export function isQuantizedSae(saved: Saved): boolean {
  return saved.has(W_ENC, W_DEC) || saved.has(`saes.0.${W_ENC}`);
}

export async function quantizedSae(saved: Saved): Promise<Translation> {
  // Its trainer begins a file's name with the kind.
  const kind = /^([a-z]+)_sae_\d/.exec(baseName(saved.files.weights.name))?.[1];
  if (kind === "bl" || !saved.has(W_ENC)) saved.refuse("is a residual or a binary-latent quantizedSAE");
  if (saved.has(MIRROR)) return matryoshka(saved);
  if ([...saved.arrays.keys()].some((key) => /^encoder\.[1-9]/.test(key)))
    saved.refuse("has an encoder that is more than one linear layer");
  const [[dSae, dIn], [rows, cols]] = [W_ENC, W_DEC].map((key) => saved.array(key, 2).shape);
  const bits = cols / dIn;
  if (rows === dSae && Number.isInteger(bits) && (bits > 1 || kind === "b")) return binary(saved, dSae, dIn, bits);

  const core = await saved.core([W_ENC, "rows"], [W_DEC, "columns"], B_ENC, saved.has(B_DEC) ? B_DEC : null);
  if (saved.has("decoder.mask")) {
    // The mask only steers its training, and so do the last batch's vectors, which it keeps as buffers.
    for (const key of ["mask", "input_activations", "output_grad"]) saved.used.arrays.add(`decoder.${key}`);
    const W_dec = mappedRows([core.W_dec], core.dOut, ([from], into) => {
      for (let i = 0; i < from.length; i++)
        into[i] = Math.abs(from[i]) < TERNARY_LEAST ? 0 : from[i] / Math.abs(from[i]);
    });
    return { ...core, library, W_dec, activation: { kind: "relu" } };
  }
  if (kind === "baseline") return { ...core, library, signed: true, activation: { kind: "topk", k: BASELINE_K } };
  return { ...core, library: "PyTorch", guessed: saved.has(B_DEC) ? ["subtractsBDec"] : [] };
}

/** A weight is `bits` logits of a two's-complement integer, the least significant first. W_dec is for a gamma of 1. */
async function binary(saved: Saved, dSae: number, dIn: number, bits: number): Promise<Translation> {
  const worth = Array.from({ length: bits }, (_, bit) => (bit === bits - 1 ? -1 : 2 ** (bit + 1 - bits)));
  const W_dec = mappedRows([saved.array(W_DEC, 2)], dIn, ([logits], into) => {
    // NaN stays NaN, and is refused as in any other file.
    for (let i = 0; i < logits.length; i++)
      into[Math.floor(i / bits)] += logits[i] > 0 ? worth[i % bits] : 0 * logits[i];
  });
  const k = Math.floor(dSae * BINARY_SHARE);
  return {
    library,
    dIn,
    dOut: dIn,
    dSae,
    W_enc: saved.array(W_ENC, 2),
    W_dec,
    signed: true,
    needs: ["gamma"],
    b_enc: await saved.vector(B_ENC, dSae),
    b_dec: await saved.vector(B_DEC, dIn),
    activation: k > 0 ? { kind: "topk", k } : undefined,
    assumptions: [
      "Its decoder's bits are rounded, as in its library's decoder_dictionary. " +
        "That library's forward pass leaves them soft, so its output can differ.",
    ],
  };
}

/**
 * A feature is 1 where z is positive. It writes the sum of two rows' signs, at a length of gamma / 2 in the first of `bits`
 * groups, and half as much in each next one. W_dec is for a gamma of 1.
 */
async function matryoshka(saved: Saved): Promise<Translation> {
  const core = await saved.core([W_ENC, "rows"], [W_DEC, "rows"], B_ENC, B_DEC);
  const { dSae, dOut } = core;
  const bits = Number(new RegExp(`^q_sae_${dSae}_?([1-9]\\d?)_bits`).exec(baseName(saved.files.weights.name))?.[1]);
  if (!bits) {
    saved.refuse(
      "is a Matryoshka quantizedSAE without its n_bits in its name",
      `Name it as that library does, such as q_sae_${dSae}_4_bits.pth.`,
    );
  }
  const sizes = range(bits - 1).map((i) => Math.max(1, Math.floor(dSae * 2 ** (Math.max(1, i) - bits))));
  const starts = sizes.map((_, i) => sum(sizes.slice(0, i + 1)));
  const sign = (logit: number): number => (logit < 0 ? -1 : 1) + 0 * logit;
  const W_dec = mappedRows([core.W_dec, saved.shaped(MIRROR, [dSae, dOut])], dOut, ([own, mirror], into, feature) => {
    for (let i = 0; i < dOut; i++) into[i] = sign(own[i]) + sign(mirror[i]);
    const length = 2 ** -(1 + starts.filter((start) => start <= feature).length);
    const gain = length / (Math.sqrt(sum(into.map((weight) => weight ** 2))) + 1e-8);
    for (let i = 0; i < dOut; i++) into[i] *= gain;
  });
  // A gate whose magnitude is always 1.
  const each = (value: number): Float32Array => new Float32Array(dSae).fill(value);
  return { ...core, library, W_dec, needs: ["gamma"], activation: { kind: "gated", r_mag: each(-80), b_mag: each(1) } };
}
