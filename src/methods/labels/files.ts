/** Labels in files: Loupe's own export, and Neuronpedia's explanations. */
import { Gunzip } from "fflate";
import * as z from "zod";
import { InputError, messageOf } from "../../common/errors.ts";
import { breathe, type Task, UNWATCHED } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import { type ByteSource, blobSource, quoteNonFinite, readAll, readText } from "../../formats/source.ts";
import { isNeuronpediaId } from "../features/neuronpedia.ts";
import { type Label, type Labels, labelSchema, MAX_LABEL_LENGTH } from "./label.ts";

const FORMAT = "loupe-labels";
const VERSION = 1;
const MAX_BYTES = 200e6;
const SLICE_BYTES = 65_536;

/** The dictionary that labels are for. `id` is its files' hash. */
export interface Labelled {
  id: string;
  features: number;
  neuronpediaId: string | null;
}

const neuronpediaId = z.string().refine(isNeuronpediaId).optional();
const exportSchema = z.object({ dictionary: z.string(), neuronpediaId, labels: z.array(labelSchema) });
const explanationSchema = z.object({
  modelId: z.string(),
  /** Its source, such as "12-gemmascope-res-16k". */
  layer: z.string(),
  index: z.union([
    z.int().min(0),
    z
      .string()
      .regex(/^\d{1,9}$/)
      .transform(Number),
  ]),
  description: z.string(),
  explanationModelName: z.string().nullish(),
});

export function writeLabels(dictionary: Pick<Labelled, "id">, labels: Labels): string {
  return `${JSON.stringify({ format: FORMAT, version: VERSION, dictionary: dictionary.id, ...labels }, null, 1)}\n`;
}

/** Refuses labels of another dictionary: a feature's number means nothing there. */
export async function readLabels(files: ByteSource[], dictionary: Labelled, task: Task = UNWATCHED): Promise<Labels> {
  const parts: Label[][] = [];
  let known = dictionary.neuronpediaId ?? undefined;
  for (const [done, file] of files.entries()) {
    await breathe();
    task.signal.throwIfAborted();
    task.progress({ stage: "Reading the labels", done, total: files.length, unit: "steps" });
    const values = parse(file.name, await readText(await unpacked(file), "a file of labels", MAX_BYTES));
    const isOurs = z.object({ format: z.literal(FORMAT) }).safeParse(values[0]).success;
    if (isOurs && values.length > 1)
      throw new InputError(`${file.name} holds more than one export. Import each as a file of its own.`);
    const read = isOurs ? fromExport(file.name, values[0], dictionary) : fromNeuronpedia(file.name, values);
    if (known && read.neuronpediaId && known !== read.neuronpediaId)
      throw new InputError(
        `${file.name} explains ${read.neuronpediaId}, but this dictionary is ${known}. Choose its own.`,
      );
    const beyond = read.labels.find(({ feature }) => feature >= dictionary.features);
    if (beyond) {
      throw new InputError(
        `${file.name} labels feature ${beyond.feature}, ` +
          `but this dictionary has ${counted(dictionary.features, "feature")}. Choose the dictionary that it is for.`,
      );
    }
    known ??= read.neuronpediaId;
    parts.push(read.labels);
  }
  return { labels: parts.flat(), neuronpediaId: known };
}

async function unpacked(file: ByteSource): Promise<ByteSource> {
  if (file.size < 18 || file.size > MAX_BYTES || (await file.read(0, 2)).join() !== "31,139") return file;
  const bytes = await readAll(file);
  const parts: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  // As a stream, which goes on to the next member where batches were joined with `cat`.
  const gunzip = new Gunzip((part) => {
    parts.push(part as Uint8Array<ArrayBuffer>);
    size += part.length;
  });
  try {
    for (let at = 0; at < bytes.length && size <= MAX_BYTES; at += SLICE_BYTES)
      gunzip.push(bytes.subarray(at, at + SLICE_BYTES), at + SLICE_BYTES >= bytes.length);
  } catch {
    throw new InputError(`${file.name} is damaged. Download it again.`);
  }
  if (size > MAX_BYTES)
    throw new InputError(`${file.name} unpacks to over ${MAX_BYTES / 1e6} MB. Import it as several smaller files.`);
  return blobSource(file.name, new Blob(parts));
}

/** JSON, or JSON Lines. Neuronpedia's are written by Python, so a number in them may be NaN. */
function parse(name: string, text: string): unknown[] {
  const json = quoteNonFinite(text);
  try {
    return [JSON.parse(json)].flat();
  } catch (error) {
    // Indented JSON, whose first line is not where the fault is.
    if (/^\s*[[{]\s*[\r\n]/.test(json))
      throw new InputError(
        `${name} is not valid JSON (${messageOf(error).replace(/\s+/g, " ")}). Mend it, or export it again.`,
      );
  }
  return json.split(/\r\n?|\n/).flatMap((line, i): unknown[] => {
    try {
      return line.trim() ? [JSON.parse(line)] : [];
    } catch {
      throw new InputError(
        `${name}, line ${i + 1}: this is not JSON. Choose Loupe's labels or Neuronpedia's explanations.`,
      );
    }
  });
}

/** `dictionary` is its files' hash. */
export type LabelExport = z.infer<typeof exportSchema>;

export function parseLabelExport(name: string, value: unknown): LabelExport {
  if (z.object({ version: z.number().gt(VERSION) }).safeParse(value).success)
    throw new InputError(`${name} was written by a newer Loupe. Update Loupe to read it.`);
  const { data, error } = exportSchema.extend({ version: z.literal(VERSION) }).safeParse(value);
  if (error)
    throw new InputError(`${name} has a bad ${z.core.toDotPath(error.issues[0].path)}. Mend it, or export it again.`);
  return data;
}

function fromExport(name: string, value: unknown, dictionary: Labelled): Labels {
  const data = parseLabelExport(name, value);
  if (data.dictionary !== dictionary.id)
    throw new InputError(
      `${name} holds labels for another dictionary. Choose that dictionary, then import it. ` +
        `If this is the same one in other files, set the file's "dictionary" to ${dictionary.id}.`,
    );
  return data;
}

/** Rows of its bulk files or of its old export, or a feature from its API, which holds such rows. */
function fromNeuronpedia(name: string, values: unknown[]): Labels {
  const holder = z.looseObject({ explanations: z.array(z.looseObject({})) });
  const rows = values.flatMap((value) => {
    const { data } = holder.safeParse(value);
    return data ? data.explanations.map((row) => ({ ...data, ...row })) : [value];
  });
  const ids = new Set<string>();
  const labels = rows.flatMap((row, i): Label[] => {
    const { data } = explanationSchema.safeParse(row);
    if (!data || !isNeuronpediaId(`${data.modelId}/${data.layer}`)) {
      throw new InputError(
        `${name}, item ${i + 1}: an explanation needs modelId, layer, index and description. ` +
          "Choose a file from Neuronpedia's explanations folder, or labels that Loupe exported.",
      );
    }
    ids.add(`${data.modelId}/${data.layer}`);
    const text = data.description.trim().slice(0, MAX_LABEL_LENGTH);
    return text
      ? [{ feature: data.index, origin: "neuronpedia", text, model: data.explanationModelName ?? undefined }]
      : [];
  });
  const [id, other] = ids;
  if (!id) throw new InputError(`${name} holds no labels. Choose another file.`);
  if (other)
    throw new InputError(`${name} explains both ${id} and ${other}. Import one dictionary's explanations at a time.`);
  return { labels, neuronpediaId: id };
}
