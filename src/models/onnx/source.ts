/** Any ONNX model as an activation source, through onnxruntime-web on WebAssembly. Its outputs are its hooks. */
import { type InferenceSession, Tensor } from "onnxruntime-web";
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { lazy } from "../../common/lazy.ts";
import { breathe } from "../../common/task.ts";
import { listed, quoted } from "../../common/text.ts";
import { decodeImage } from "../../formats/image.ts";
import { baseName } from "../../formats/paths.ts";
import { type ByteSource, readJson } from "../../formats/source.ts";
import type { ModelFiles } from "../files/find.ts";
import type { ActivationSource, Activations, Item } from "../source.ts";
import { jsonTokenizer } from "../tokenizer/json.ts";
import { type Classifier, classifierOf } from "./classifier.ts";
import { pixelValues } from "./pixels.ts";
import { createSession, outputsOf } from "./session.ts";

/** What each input that a text model may have holds, for the token at a position. */
const TEXT_INPUTS = new Map<string, (token: number, position: number) => number>([
  ["input_ids", (token) => token],
  ["attention_mask", () => 1],
  ["token_type_ids", () => 0],
  ["position_ids", (_, position) => position],
]);

export interface OnnxSource extends ActivationSource {
  reads: "text" | "images";
  outputs: readonly string[];
  /** Refuses a model that does not classify text. */
  classifier(): Promise<Classifier>;
}

export async function openOnnx({ main, files }: ModelFiles, id: string, title: string): Promise<OnnxSource> {
  const session = await createSession(main, files);
  const reads = session.inputNames.includes("input_ids") ? "text" : "images";
  const usable = reads === "text" ? session.inputNames.every((name) => TEXT_INPUTS.has(name)) : takesImage(session);
  if (!usable) {
    void session.release();
    throw new InputError(
      `${main.name} takes ${listed(session.inputNames.slice(0, 6))}, but Loupe can give it only input_ids or one ` +
        "float32 image [1, 3, height, width]. Export it with those alone, and without a KV cache.",
    );
  }

  function companion(name: string): ByteSource {
    const found = files.find((file) => baseName(file.name) === name);
    if (found) return found;
    throw new InputError(`${main.name} comes without its ${name}. Put that file beside it, and name their folder.`);
  }
  const tokenizer = lazy(async () =>
    jsonTokenizer(companion("tokenizer.json").name, await readJson(companion("tokenizer.json"))),
  );
  const preprocessing = lazy(() => readJson(companion("preprocessor_config.json")));

  async function feeds({ tokens, image }: Item): Promise<Record<string, Tensor>> {
    if (image) {
      const { values, height, width } = pixelValues(
        await decodeImage(image.file),
        await preprocessing(),
        companion("preprocessor_config.json").name,
      );
      return { [session.inputNames[0]]: new Tensor("float32", values, [1, 3, height, width]) };
    }
    const entries = session.inputMetadata.map((input) => {
      const numbers = tokens.map((token, position) => TEXT_INPUTS.get(input.name)?.(token, position) ?? 0);
      return [
        input.name,
        new Tensor(input.isTensor && input.type === "int32" ? "int32" : "int64", numbers, [1, tokens.length]),
      ];
    });
    return Object.fromEntries(entries);
  }

  async function computeAll(items: Item[], outputs: string[], signal: AbortSignal): Promise<Activations[][]> {
    const all: Activations[][] = [];
    for (const item of items) {
      await breathe();
      signal.throwIfAborted();
      all.push(await outputsOf({ session, name: main.name }, item, await feeds(item), outputs));
    }
    return outputs.map((_, i) => all.map((ofItem) => ofItem[i]));
  }

  return {
    id,
    title,
    reads,
    outputs: session.outputNames,
    hook(name) {
      if (session.outputNames.includes(name)) return { name, width: null };
      throw new InputError(`${title} has no output ${quoted(name)}. Use one of: ${session.outputNames.join(", ")}.`);
    },
    hookNames: () => session.outputNames,
    async classifier() {
      if (reads === "images") throw new InputError(`${title} reads images. Choose a model that reads text.`);
      const config = files.find((file) => baseName(file.name) === "config.json");
      return classifierOf(
        { title, outputs: session.outputNames, config: config && (await readJson(config)), tokenizer },
        async (tokens, output, signal) => (await computeAll([{ tokens }], [output], signal))[0][0],
      );
    },
    async prepare({ text = "", tokens, messages, image }, what) {
      if (messages || !!image !== (reads === "images")) {
        throw new InputError(
          `${what} is ${image ? "an image" : messages ? "a chat" : "text"}, but ${title} reads ${reads}. ` +
            "Choose another model, or other prompts.",
        );
      }
      if (image) return { tokens: [], image: { file: image, name: text || baseName(image.name) } };
      return { tokens: tokens ?? (await tokenizer()).encodeWithSpecials(text) };
    },
    compute: async (items, output, signal) => (await computeAll(items, [output], signal))[0],
    computeAll,
    async content({ tokens, image }, count) {
      // A square of patches and one row more: that one is a vision transformer's [CLS].
      const hasCls = count > 2 && Number.isInteger(Math.sqrt(count - 1));
      if (image) return asOnePiece(image.name, range(count).slice(hasCls ? 1 : 0));
      const { encodeWithSpecials, pieces } = await tokenizer();
      const specials = encodeWithSpecials("");
      const rows = range(tokens.length).filter((row) => !specials.includes(tokens[row]));
      const cut = pieces(rows.map((row) => tokens[row]));
      return count === tokens.length
        ? { rows, pieces: cut }
        : asOnePiece(cut.map(({ text }) => text).join(""), range(count));
    },
    dispose: () => void session.release(),
  };
}

function takesImage({ inputMetadata }: InferenceSession): boolean {
  const [input, other] = inputMetadata;
  return !other && input?.isTensor && input.type === "float32" && input.shape.length === 4;
}

function asOnePiece(text: string, rows: number[]): Awaited<ReturnType<ActivationSource["content"]>> {
  return { rows, pieces: [{ text, tokens: rows.length }] };
}
