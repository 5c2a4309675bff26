import { afterAll, beforeAll } from "vitest";
import { bytesSource } from "../../../src/formats/source.ts";
import { pickModel } from "../../../src/models/files/find.ts";
import { openSource } from "../../../src/models/files/open.ts";
import { readExpected } from "../models/expected.ts";

/** The options that TransformerLens applied to each model in its fixture. */
export const PROCESSING = {
  gpt2: { foldLn: true, centerWritingWeights: true, centerUnembed: true, foldValueBiases: true },
  qwen2: { foldLn: true, centerUnembed: true, foldValueBiases: true },
};

/** The tiny models on one back end, for a suite's tests. `readFixture` gives a file under tests/reference. */
export function tinyModels(createBackend, readFixture) {
  const source = async (path) => bytesSource(path, await readFixture(path));
  const tiny = {
    backend: undefined,
    /** A folder of architectures/, or the path of a GGUF file. */
    async open(name) {
      const paths = name.endsWith(".gguf")
        ? [name]
        : ["config.json", "model.safetensors"].map((file) => `architectures/${name}/${file}`);
      const files = pickModel(name, await Promise.all(paths.map(source)));
      return (await openSource(files, name, name, async () => tiny.backend)).transformer;
    },
    /** See tests/reference/attention.py. */
    expected: async (name) => readExpected(await source(`attention/${name}.safetensors`)),
  };
  beforeAll(async () => {
    tiny.backend = await createBackend();
  });
  afterAll(() => tiny.backend.dispose());
  return tiny;
}
