/** A graph's JSON as its file holds it: the limits, and the fields that are checked. */
import * as z from "zod";
import { InputError } from "../../common/errors.ts";
import { jsonOrText } from "../../common/json.ts";
import { counted, quoted } from "../../common/text.ts";
import { type ByteSource, readJson } from "../../formats/source.ts";
import { GRAPH_LIMITS } from "./settings.ts";

/** Neuronpedia's own limit. */
const MAX_GRAPH_BYTES = 100 * 2 ** 20;

export const REMEDY = "Choose a graph's JSON as Neuronpedia, circuit-tracer or Loupe saved it.";

const optional = <Value>(schema: z.ZodType<Value>): z.ZodType<Value | undefined> =>
  schema.nullish().transform((value) => value ?? undefined);

const nodeSchema = z.looseObject({
  node_id: z.string().min(1),
  feature_type: z.string(),
  feature: z.int().nullable().default(null),
  layer: z.union([z.string(), z.int()]).transform(String),
  ctx_idx: z.int().min(0),
  jsNodeId: optional(z.string()),
  clerp: optional(z.string()),
  influence: z.number().nullable().default(null),
  activation: z.number().nullable().default(null),
  token_prob: optional(z.number().min(0)),
  is_target_logit: optional(z.boolean()),
  pre_activation: optional(z.number()),
  bias: optional(z.number()),
  input_size: optional(z.number()),
  // Another tool's field of this name is dropped.
  attention: optional(
    z.object({ head: z.int().min(0), pattern: z.array(z.number().min(0)), contributions: z.array(z.number()) }),
  ).catch(undefined),
});

/** circuit-tracer's viewer saves these as they stand in its address: as text. */
const rowsOfText = z.preprocess(
  (value) => (typeof value === "string" ? (jsonOrText(value || "[]") ?? value) : value),
  z.array(z.array(z.union([z.string(), z.number()]).transform(String))).nullish(),
);

const fileSchema = z.object({
  metadata: z.looseObject({
    slug: optional(z.string()),
    scan: optional(z.string()),
    prompt: optional(z.string()),
    prompt_tokens: z.array(z.string()).min(1),
    node_threshold: optional(z.number().min(0).max(1)),
    schema_version: optional(z.int()),
  }),
  qParams: optional(
    z.object({
      pinnedIds: optional(z.union([z.array(z.string()), z.string().transform((ids) => ids.split(","))])),
      supernodes: rowsOfText,
      clerps: rowsOfText,
      linkType: optional(z.string()),
      clickedId: optional(z.string()),
      sg_pos: optional(z.string()),
    }),
  ),
  nodes: z.array(nodeSchema).min(1),
  links: z.array(z.object({ source: z.string(), target: z.string(), weight: z.number() })),
});

export type GraphFile = z.infer<typeof fileSchema>;

export async function fileIn(source: ByteSource): Promise<GraphFile> {
  const { name, size } = source;
  const tooLarge = (fault: string): InputError =>
    new InputError(`${name} ${fault}. Prune it further, and save it again.`);
  if (size > MAX_GRAPH_BYTES) throw tooLarge("is over 100 MB, the limit for a graph");
  if (size === 0) throw new InputError(`${name} is empty. ${REMEDY}`);
  const start = await source.read(0, Math.min(size, 2));
  if (start[0] === 0x50 && start[1] === 0x4b) {
    throw new InputError(
      `${name} is a zip or a PyTorch file, not JSON. ` +
        "If circuit-tracer's to_pt wrote it, turn it into JSON with create_graph_files.",
    );
  }
  const value = await readJson(source, MAX_GRAPH_BYTES);
  const fields: Record<string, unknown> = Object(value);
  if (Array.isArray(fields.graphs))
    throw new InputError(
      `${name} is a list of graphs, not a graph. Choose the file that is named after the graph's slug.`,
    );
  const inner = fields.nodes === undefined && fields.graph ? fields.graph : value;
  if (Object(inner).links?.length > GRAPH_LIMITS.links)
    throw tooLarge(`has over ${counted(GRAPH_LIMITS.links, "link")}, the limit`);
  const checked = fileSchema.safeParse(inner, { reportInput: true });
  if (checked.success) return checked.data;
  const [{ path, input, message }] = checked.error.issues;
  const field = quoted(z.core.toDotPath(path));
  const why = /^(NaN|-?Infinity)$/.test(typeof input === "string" ? input : "")
    ? `it is ${input}`
    : message.replace("Invalid input: ", "");
  const fault = input === undefined ? `lacks ${field}` : `has a bad ${field} (${why})`;
  throw new InputError(`${name} ${path.length > 0 ? fault : "holds no graph"}. ${REMEDY}`);
}
