/** A `.loupe` file is a zip, and its manifest says what it holds. docs/sharing.md describes the format. */
import * as z from "zod";
import { answersSchema } from "../../dictionaries/settings.ts";

export const FORMAT = "loupe";
export const VERSION = 1;

export const MANIFEST = "manifest.json";
export const PROMPTS = "prompts.json";
export const MEASUREMENTS = "measurements.safetensors";

const name = z.string().min(1);

export const manifestSchema = z.object({
  format: z.literal(FORMAT),
  version: z.literal(VERSION),
  title: name.max(200),
  /** The first is the one that opens. */
  runs: z
    .array(z.object({ spec: z.looseObject({}), result: name, marks: z.looseObject({}).optional() }))
    .min(1)
    .max(32),
  /** `dictionary` is its name in the specs, and `file` holds its labels as the Features view exports them. */
  labels: z.array(z.object({ dictionary: name, file: name })),
  /** `name` is what the specs call it. Its files are the entries below `folder`. A tool's tables travel as weights do. */
  weights: z.array(
    z.object({
      kind: z.enum(["model", "dictionary", "set", "intervention", "table"]),
      name,
      folder: name,
      answers: answersSchema.optional(),
    }),
  ),
  /** The SHA-256 of every other entry. */
  entries: z.record(name, z.string().regex(/^[\da-f]{64}$/)),
});

export type Manifest = z.infer<typeof manifestSchema>;

/** `image` names an entry. */
export const promptRowsSchema = z.array(
  z.object({ text: z.string(), set: name, topic: name.optional(), image: name.optional() }),
);
