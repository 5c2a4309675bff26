/** The tools' runs that a `.loupe` file can carry, and the files that their specs name. */
import type { DictionarySpec } from "../../dictionaries/settings.ts";
import type { Spec } from "../spec.ts";

/** Methods that make a dictionary or a lens are not among them: its folder is what one passes on. */
export const TOOL_TITLES = {
  lens: "lens reading",
  "evaluate-lens": "lens evaluation",
  heads: "attention patterns",
  circuits: "heads’ circuits",
  "token-circuits": "circuits from token to token",
  cache: "activations",
  components: "direct effects",
  patch: "activation patching",
  "patch-paths": "path patching",
  trace: "causal trace",
  intervene: "interventions",
  attribute: "attribution to tokens",
  "attribute-features": "attribution to features",
  replace: "replacement model",
  graph: "attribution graph",
  geometry: "loss geometry",
  "toy-geometry": "toy’s loss geometry",
  probe: "probe",
  truth: "truth probes",
  reft: "ReFT training",
  "generate-batch": "texts side by side",
  align: "alignment search",
  "evaluate-alignment": "subspace’s evaluation",
  evaluate: "comparison of dictionaries",
};

export type ToolMethod = keyof typeof TOOL_TITLES;
export type ToolSpec = Spec<ToolMethod>;

export function isTool(spec: Spec): spec is ToolSpec {
  return Object.hasOwn(TOOL_TITLES, spec.method);
}

/** A lens and activations are only ever named, and never travel. An intervention is ReFT's, LoRA's or a subspace. */
export type NamedKind = "model" | "dictionary" | "set" | "table" | "intervention" | "lens" | "dataset";

/** By a field's name, at any depth. A set's spec has the shape of a dictionary's. */
const KINDS = new Map<string, NamedKind>([
  ["model", "model"],
  ["dictionary", "dictionary"],
  ["dictionaries", "dictionary"],
  ["transcoders", "set"],
  ["lorsas", "set"],
  ["prompts", "table"],
  ["train", "table"],
  ["test", "table"],
  ["files", "table"],
  ["pairs", "table"],
  ["subspace", "intervention"],
  ["lens", "lens"],
  ["activations", "dataset"],
  ["dataset", "dataset"],
]);

/** The lists whose items name files too. Any other holds a person's own rows, with any columns. */
const LISTS = ["interventions", "datasets", "rows", "steer"];
/** The lists whose items are names. */
const NAMES = ["files", "dictionaries"];

/** With another name for each file that it names. */
export function withNames(
  spec: ToolSpec,
  rename: (named: DictionarySpec, kind: NamedKind) => DictionarySpec,
): ToolSpec {
  function renamedIn(field: string, value: unknown): unknown {
    const kind = KINDS.get(field);
    // In one method a field names a file, and in another it may count something.
    const isName = kind && value !== undefined && typeof value !== "number";
    if (!Array.isArray(value)) return isName ? rename(value as DictionarySpec, kind) : value;
    // Among interventions, a trained one is a name, and any other is data.
    const isTrained = (each: string | object): boolean => typeof each === "string" || "path" in each;
    if (LISTS.includes(field))
      return value.map((each) => (isTrained(each) ? rename(each, "intervention") : walk(each)));
    return NAMES.includes(field) ? value.map((each) => renamedIn(field, each)) : value;
  }
  const walk = (fields: object): object =>
    Object.fromEntries(Object.entries(fields).map(([field, value]) => [field, renamedIn(field, value)]));
  return walk(spec) as ToolSpec;
}

export function namedIn(spec: ToolSpec): { named: DictionarySpec; kind: NamedKind }[] {
  const found: ReturnType<typeof namedIn> = [];
  withNames(spec, (named, kind) => {
    found.push({ named, kind });
    return named;
  });
  return found;
}
