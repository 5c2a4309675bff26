/** The files that a spec may name in someone else's page: any on the web, and the example's. */
import { InputError } from "../src/common/errors.ts";
import type { Task } from "../src/common/task.ts";
import type { Files } from "../src/experiments/context.ts";
import { EXAMPLE, type ExampleManifest, isExampleInput } from "../src/experiments/example.ts";
import type { ByteSource } from "../src/formats/source.ts";
import { MODELS, type ModelName } from "../src/storage/catalogue.ts";
import { HUB, isAddress } from "../src/storage/remote/address.ts";
import { download, onDemand, remainingBytes } from "../src/storage/remote/download.ts";
import { remoteFiles } from "../src/storage/remote/remote.ts";
import { askServer, webFile } from "../src/storage/remote/web.ts";
import type { FileStore } from "../src/storage/store.ts";

/** Each is spelt out, so that the app's bundler copies it. */
const EXAMPLE_URLS: Record<string, URL> = {
  [EXAMPLE.manifest]: new URL("../public/example/manifest.json", import.meta.url),
  [EXAMPLE.prompts]: new URL("../public/example/prompts.csv", import.meta.url),
  [EXAMPLE.capitals]: new URL("../public/example/capitals.csv", import.meta.url),
  "example/small-model/config.json": new URL("../public/example/small-model/config.json", import.meta.url),
  "example/small-model/model.safetensors": new URL("../public/example/small-model/model.safetensors", import.meta.url),
  "example/small-model/tokenizer.json": new URL("../public/example/small-model/tokenizer.json", import.meta.url),
  [EXAMPLE.capitalPairs]: new URL("../public/example/capital-pairs.csv", import.meta.url),
  "example/coarse/cfg.json": new URL("../public/example/coarse/cfg.json", import.meta.url),
  "example/coarse/sae_weights.safetensors": new URL(
    "../public/example/coarse/sae_weights.safetensors",
    import.meta.url,
  ),
  "example/fine/cfg.json": new URL("../public/example/fine/cfg.json", import.meta.url),
  "example/fine/sae_weights.safetensors": new URL("../public/example/fine/sae_weights.safetensors", import.meta.url),
};

export function filesOfApp(base: string, store: FileStore, task: Task): Files {
  const { signal } = task;

  async function open(path: string): Promise<ByteSource[]> {
    const address = isAddress(path) ? path : new URL(path, base).href;
    try {
      return (await remoteFiles(address, { url: HUB }, signal)).map((file) => onDemand(file, store, task));
    } catch (error) {
      if (!(error instanceof InputError) || isAddress(path)) throw error;
      if (isExampleInput(path)) return example(path);
      throw new InputError(
        `${path} is no file on this site (${address}). Check the path and the option base. ` +
          "A server cannot list a folder, so name a file or a zip.",
        { cause: error },
      );
    }
  }

  async function example(path: string): Promise<ByteSource[]> {
    if (path === EXAMPLE.transcoders) {
      throw new InputError(
        "The example's transcoders are not bundled into an app. " +
          "Put a zip of the package's dist/example/transcoders on your site, and name that.",
      );
    }
    const listing = await askServer(EXAMPLE.manifest, EXAMPLE_URLS[EXAMPLE.manifest].href, { signal });
    const { files }: ExampleManifest = await listing.json();
    return files
      .filter(({ name }) => name === path || name.startsWith(`${path}/`))
      .map((file) => onDemand({ ...file, title: file.name, url: EXAMPLE_URLS[file.name].href }, store, task));
  }

  /** From `models/` under the base if it is there, else from the hub. */
  async function model(name: ModelName): Promise<ByteSource> {
    const { file, title, size, sha256, hub } = MODELS[name];
    const found = { name: file, title, size, sha256, url: new URL(`models/${file}`, base).href };
    if ((await remainingBytes(found, store)) > 0) {
      await webFile(found.url, signal).catch((error: unknown) => {
        if (!(error instanceof InputError)) throw error;
        found.url = hub;
      });
    }
    return download(found, store, task);
  }

  return { open, example, model };
}
