/** onnxruntime-web's session, with its faults put into words and its outputs into rows. */
import { env, InferenceSession, type Tensor } from "onnxruntime-web";
import { allFinite } from "../../common/arrays.ts";
import { InputError, messageOf } from "../../common/errors.ts";
import { checkDownload } from "../../formats/bad-download.ts";
import { baseName } from "../../formats/paths.ts";
import { type ByteSource, readAll } from "../../formats/source.ts";
import type { Activations, Item } from "../source.ts";

/** The runtime holds a model twice while it loads, in 4 GB. */
const MAX_BYTES = 1.5e9;

/** The runtime would print each error as well as throw it. */
const QUIET = { logSeverityLevel: 4 } as const;

export async function createSession(main: ByteSource, files: ByteSource[]): Promise<InferenceSession> {
  await checkDownload(main);
  const weights = files.filter(({ name }) => name.startsWith(main.name) && name !== main.name);
  if (weights.reduce((bytes, { size }) => bytes + size, main.size) > MAX_BYTES) {
    throw new InputError(
      `${main.name} is over the limit of ${MAX_BYTES / 1e9} GB for an ONNX model. Use a quantised export of it.`,
    );
  }
  // Its own threads would compete with the back end's.
  env.wasm.numThreads = 1;
  env.logLevel = "fatal";
  const externalData = await Promise.all(
    weights.map(async (file) => ({ path: baseName(file.name), data: await readAll(file) })),
  );
  return InferenceSession.create(await readAll(main), { externalData, ...QUIET }).catch((cause: unknown) => {
    throw new InputError(
      `${main.name} cannot be loaded as an ONNX model (${reasonOf(cause)}). ` +
        "Export or download it again, with any weights file beside it.",
      { cause },
    );
  });
}

/** `name` is the model's file, and `feeds` are made of `item`. */
export async function outputsOf(
  { session, name }: { session: InferenceSession; name: string },
  item: Item,
  feeds: Record<string, Tensor>,
  outputs: string[],
): Promise<Activations[]> {
  const results = await session.run(feeds, outputs, QUIET).catch((cause: unknown) => {
    const what = item.image?.name ?? `a prompt of ${item.tokens.length} tokens`;
    throw new InputError(
      `${name} failed on ${what} (${reasonOf(cause)}). ` +
        "It may be too long, or not the size that the model was exported for.",
      { cause },
    );
  });
  return outputs.map((output) => {
    const { data, dims } = results[output];
    if (!(data instanceof Float32Array) || dims.length > (item.image ? 4 : 3) || !allFinite(data)) {
      throw new InputError(
        `${name}'s output ${output} is not vectors of finite float32 numbers. ` +
          "Choose another, or export the model in float32.",
      );
    }
    return asRows(data, dims);
  });
}

/** The runtime's message, without its codes, and the place in its own source where a check failed. */
function reasonOf(error: unknown): string {
  return messageOf(error)
    .replace(/^.*(ERROR_MESSAGE:|was false\.)/s, "")
    .replace(/\s+/g, " ")
    .trim();
}

/** [1, width], [1, rows, width], or a convolution's [1, channels, height, width], which gives a row per place. */
function asRows(data: Float32Array, dims: readonly number[]): Activations {
  if (dims.length < 4) return { values: data.slice(), width: dims.at(-1) ?? 1 };
  const [width, places] = [dims[1], dims[2] * dims[3]];
  return { values: data.map((_, i) => data[(i % width) * places + Math.floor(i / width)]), width };
}
