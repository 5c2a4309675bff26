/** A probe as it is saved, and as a dictionary of its directions. */
import { range, sum, unitRows } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { decoderRows } from "../../dictionaries/directions.ts";
import { madeDictionary } from "../../dictionaries/made.ts";
import { addTimes, rowOf } from "../decomposition/matrices.ts";
import { rounded } from "./details.ts";
import { outputsOf, widened } from "./linear.ts";
import type { LinearProbe } from "./probe.ts";
import { PROBE_VERSION, type SavedProbe, savedProbeSchema } from "./settings.ts";

export const PROBE_FILE = "probe.json";
const ROWS_AT_ONCE = 4096;

/** With `features`, only the weights that are not 0 are kept. */
export function savedNumbers(
  { weights, bias, slope }: LinearProbe,
  features?: Omit<NonNullable<SavedProbe["features"]>, "indices">,
): Pick<SavedProbe, "weights" | "bias" | "slope" | "features"> {
  const [outputs, cols] = [range(bias.length), weights.length / bias.length];
  const isUsed = (col: number): boolean => !features || outputs.some((k) => weights[k * cols + col] !== 0);
  const used = range(cols).filter(isUsed);
  const indices = used.length > 0 ? used : [0];
  return {
    features: features && { ...features, indices },
    weights: outputs.map((k) => indices.map((col) => rounded(weights[k * cols + col]))),
    bias: Array.from(bias, rounded),
    slope: rounded(slope),
  };
}

/** `cols`: of the rows that it will read. */
export function linearProbe({ weights, bias, slope, features }: SavedProbe, cols: number): LinearProbe {
  const planes = { weights: Float64Array.from(weights.flat()), bias: Float64Array.from(bias) };
  return { ...(features ? widened(planes, features.indices, cols) : planes), slope };
}

/** `name` begins any message. */
export function parseProbe(value: unknown, name: string): SavedProbe {
  const version = typeof value === "object" && value !== null && "loupe_probe" in value ? value.loupe_probe : undefined;
  if (version === undefined)
    throw new InputError(`${name} is not a saved probe. Choose a ${PROBE_FILE} that Loupe wrote.`);
  if (typeof version === "number" && version > PROBE_VERSION)
    throw new InputError(`${name} was saved by a newer Loupe. Update Loupe to open it.`);
  const { data: probe, error } = savedProbeSchema.safeParse(value);
  const damaged = (field: string): InputError =>
    new InputError(`${name} is damaged: its ${field} cannot be read. Save the probe again.`);
  if (!probe) throw damaged(error.issues[0].path.join(".") || "list of fields");
  const { weights, bias, reach, classes, features, width, before = [] } = probe;
  const cols = features?.indices.length ?? sum([width, ...before.map((each) => each.width)]);
  const fits = [weights, bias, reach].every(({ length }) => length === outputsOf(classes.length));
  if (!fits || (features && before.length > 0) || weights.some(({ length }) => length !== cols))
    throw damaged("weights");
  return probe;
}

/**
 * [outputs, width], each of length 1. On features, it is their decoder rows, each times its weight. Of a probe on several
 * hooks, it is the part at the last.
 */
export async function directionsOf(
  { weights, features, width }: SavedProbe,
  dictionary?: Dictionary,
): Promise<Float32Array> {
  if (!features || !dictionary) return unitRows(Float32Array.from(weights.flatMap((row) => row.slice(-width))), width);
  const directions = new Float32Array(weights.length * dictionary.dOut);
  for (let first = 0; first < features.indices.length; first += ROWS_AT_ONCE) {
    const some = features.indices.slice(first, first + ROWS_AT_ONCE);
    const rows = await decoderRows(dictionary, some);
    for (const [k, row] of weights.entries())
      for (const i of some.keys())
        addTimes(rowOf(directions, k, dictionary.dOut), row[first + i], rowOf(rows, i, dictionary.dOut));
  }
  return unitRows(directions, dictionary.dOut);
}

/**
 * Feature k points towards class k, with length 1. It fires by how far a vector lies on that class's side of the plane;
 * for a probe on features or on several hooks, which has no plane among these vectors, by how far it lies along the direction.
 */
export async function probeDictionary(probe: SavedProbe, name: string, source?: Dictionary): Promise<Dictionary> {
  const directions = await directionsOf(probe, source);
  const width = directions.length / probe.bias.length;
  const lengths = probe.weights.map((row) => Math.sqrt(row.reduce((squares, w) => squares + w * w, 0)) || 1);
  const offsets = Float32Array.from(probe.bias, (b, k) => (probe.features || probe.before ? 0 : b / lengths[k]));
  const perClass = (values: Float32Array): Float32Array =>
    probe.classes.length === 2 ? Float32Array.from([...values.map((x) => -x), ...values]) : values;
  const { kind, classes, pooling } = probe;
  return madeDictionary({
    name,
    hook: source?.hookOut ?? probe.hook,
    modelName: probe.model,
    dIn: width,
    subtractsBDec: false,
    W_enc: perClass(directions),
    W_dec: perClass(directions),
    b_enc: perClass(offsets),
    b_dec: new Float32Array(width),
    activation: { kind: "relu" },
    provenance: { method: "probe", kind, classes, pooling },
  });
}
