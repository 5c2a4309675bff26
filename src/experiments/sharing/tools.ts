/** The runs of the Model and Probes views that a `.loupe` file can carry, and the files that their specs name. */
import type { DictionarySpec } from "../../dictionaries/settings.ts";
import type { Spec } from "../spec.ts";

/** Methods that make weights are not among them: their folders are what one passes on. */
export const TOOL_TITLES = {
  lens: "lens reading",
  "evaluate-lens": "lens evaluation",
  heads: "attention patterns",
  circuits: "heads’ circuits",
  "token-circuits": "circuits from token to token",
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
  probe: "probe",
  truth: "truth probes",
};

export type ToolMethod = keyof typeof TOOL_TITLES;
export type ToolSpec = Spec<ToolMethod>;

export function isTool(spec: Spec): spec is ToolSpec {
  return Object.hasOwn(TOOL_TITLES, spec.method);
}

/** A lens and an activation data set are only ever named, and never travel. */
export type NamedKind = "model" | "dictionary" | "set" | "table" | "lens" | "dataset";

/** By a field's name, at any depth. A set's spec has the shape of a dictionary's. */
const KINDS = new Map<string, NamedKind>([
  ["model", "model"],
  ["dictionary", "dictionary"],
  ["transcoders", "set"],
  ["lorsas", "set"],
  ["prompts", "table"],
  ["train", "table"],
  ["test", "table"],
  ["files", "table"],
  ["lens", "lens"],
  ["dataset", "dataset"],
]);

/** The lists whose items name files too. Any other holds a person's own rows, with any columns. */
const LISTS = ["interventions", "datasets"];

/** With another name for each file that it names. */
export function withNames(
  spec: ToolSpec,
  rename: (named: DictionarySpec, kind: NamedKind) => DictionarySpec,
): ToolSpec {
  function renamedIn(field: string, value: unknown): unknown {
    const kind = KINDS.get(field);
    if (!Array.isArray(value)) return kind && value !== undefined ? rename(value as DictionarySpec, kind) : value;
    if (LISTS.includes(field)) return value.map(walk);
    return field === "files" ? value.map((each) => renamedIn(field, each)) : value;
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
