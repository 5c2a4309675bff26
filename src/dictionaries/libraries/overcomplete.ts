/** overcomplete: an SAE's state dict. It has no config, no decoder bias and, but for JumpSAE, no trace of its rule. */
import { scaledRows } from "../../formats/array-views.ts";
import { type Core, decoderNorms, type Saved, type Translation } from "./saved.ts";

const LINEAR = "encoder.final_block.0";
const NORM = "encoder.final_block.1";
const TIED = "encoder.tied_to._weights";
const DECODER = "dictionary._weights";
/** PyTorch's default, which its encoders keep. */
const BATCH_NORM_EPS = 1e-5;
/** A step of the optimiser moves a row of length 1 by less than this. */
const NEARLY_UNIT = 0.05;

export function isOvercomplete(saved: Saved): boolean {
  return saved.has(DECODER) || saved.has("dictionary.Relax");
}

export async function overcomplete(saved: Saved): Promise<Translation> {
  if (!saved.has(DECODER)) saved.refuse("is an archetypal SAE");
  if (saved.has("Q")) saved.refuse("quantises its codes");
  const isTied = saved.has(TIED);
  const encoder = isTied || saved.has("encoder.weight") ? "encoder" : LINEAR;
  const W_enc = isTied ? TIED : `${encoder}.weight`;
  if (!saved.has(W_enc)) saved.refuse("has no linear encoder, as under matching pursuit");
  saved.used.arrays.add("encoder.tied_to.multiplier");
  const bias = saved.has(`${encoder}.bias`) ? `${encoder}.bias` : null;
  const stored = await saved.core([W_enc, "rows"], [DECODER, "rows"], bias, null);
  const core = saved.has(`${NORM}.running_var`) ? await withBatchNorm(saved, stored) : stored;
  if (saved.unusedArrays().some((key) => key.startsWith("encoder.")))
    saved.refuse("has an encoder that is more than one linear layer");

  // Each forward pass in training normalises the stored rows, in a way that the file does not name.
  const { norms, inverses } = await decoderNorms(core);
  const isUnit = norms.every((norm) => Math.abs(norm - 1) < NEARLY_UNIT);
  const gain = saved.has("dictionary.multiplier") ? Math.exp(await saved.scalar("dictionary.multiplier")) : 1;
  const logs = saved.has("thresholds") ? await saved.vector("thresholds", core.dSae) : undefined;
  const W_dec = scaledRows(core.W_dec, (feature) => gain * (isUnit ? inverses[feature] : 1));
  return {
    ...core,
    library: "overcomplete",
    activation: logs && { kind: "jumprelu", threshold: logs.map(Math.exp) },
    W_dec,
    W_enc: isTied ? W_dec : core.W_enc,
    assumptions: isUnit
      ? []
      : [
          "Its dictionary's rows are not of length 1, and are used as stored. " +
            "Call sae.eval() before saving it, which applies its normalisation.",
        ],
  };
}

/** As in evaluation, where it is a scale and a shift. */
async function withBatchNorm(saved: Saved, core: Core): Promise<Core> {
  const [weight, bias, mean, variance] = await Promise.all(
    ["weight", "bias", "running_mean", "running_var"].map((key) => saved.vector(`${NORM}.${key}`, core.dSae)),
  );
  saved.used.arrays.add(`${NORM}.num_batches_tracked`);
  const gains = weight.map((value, i) => value / Math.sqrt(variance[i] + BATCH_NORM_EPS));
  const b_enc = core.b_enc.map((value, i) => (value - mean[i]) * gains[i] + bias[i]);
  return { ...core, W_enc: scaledRows(core.W_enc, (feature) => gains[feature]), b_enc };
}
