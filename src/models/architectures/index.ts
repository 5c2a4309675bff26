import { InputError } from "../../common/errors.ts";
import { listed } from "../../common/text.ts";
import type { Architecture, EncoderNames, Names } from "./architecture.ts";
import { bert, distilbert, roberta } from "./bert.ts";
import { gemma2, gemma3 } from "./gemma.ts";
import { gptNeo } from "./gpt-neo.ts";
import { gptNeox } from "./gpt-neox.ts";
import { gpt2 } from "./gpt2.ts";
import { gptj } from "./gptj.ts";
import { llama, mistral, qwen2, qwen3 } from "./llama.ts";
import { opt } from "./opt.ts";
import { phi, phi3 } from "./phi.ts";

/** By a config's `model_type`, and by a GGUF's `general.architecture`. */
const ARCHITECTURES = new Map<unknown, Architecture>(
  Object.entries({
    gemma2,
    gemma3,
    gemma3_text: gemma3,
    llama,
    mistral,
    qwen2,
    qwen3,
    gpt2,
    gpt_neo: gptNeo,
    gpt_neox: gptNeox,
    gptneox: gptNeox,
    gptj,
    opt,
    phi,
    phi2: phi,
    phi3,
  }),
);

const ENCODERS = new Map<unknown, Architecture<EncoderNames>>(
  Object.entries({ bert, distilbert, roberta, "xlm-roberta": roberta }),
);

export const LANGUAGE_MODELS = [...new Set(ARCHITECTURES.values())];

export function architectureOf(file: string, type: unknown): Architecture<Names | EncoderNames> {
  const architecture = ARCHITECTURES.get(type) ?? ENCODERS.get(type);
  if (architecture) return architecture;
  const known = listed([...LANGUAGE_MODELS, ...new Set(ENCODERS.values())].map(({ title }) => title));
  const found = typeof type === "string" ? `is of the architecture ${JSON.stringify(type)}` : "names no architecture";
  throw new InputError(
    `${file} ${found}, but Loupe runs ${known}. Choose one of those, or export the model to ONNX to read its outputs.`,
  );
}
