/** Node has no WebGPU, so `--backend webgpu` runs the engine in headless Chromium, on this process's files and cache. */
import { randomUUID } from "node:crypto";
import { type Browser, chromium } from "playwright-core";
import { BackendError, messageOf } from "../common/errors.ts";
import { type Context, creator } from "../experiments/context.ts";
import type { Host, HostedFile, HostedWindow } from "../experiments/hosted.ts";
import { attempt, unwrap } from "../experiments/hosted.ts";
import type { Results } from "../experiments/run.ts";
import type { ShardRequest, ShardResult } from "../experiments/shards/run.ts";
import type { Method, Spec } from "../experiments/spec.ts";
import type { Sink } from "../formats/sink.ts";
import type { ByteSource } from "../formats/source.ts";
import { findChromium, WEBGPU_FLAGS } from "./chromium.ts";
import { type Middleware, serve } from "./server.ts";

export function runHeadless(spec: Spec, context: Context): Promise<Results[Method]>;
export function runHeadless(spec: Spec, context: Context, shard: ShardRequest): Promise<ShardResult>;
export async function runHeadless(spec: Spec, context: Context, shard?: ShardRequest): Promise<unknown> {
  const created: Sink[] = [];
  // By ids that cannot be guessed, so that no other process on this machine can read them from the server.
  const opened = new Map<string, ByteSource>();
  const server = await serve({ port: 0, middleware: bytesRoute(opened) });
  let browser: Browser | undefined;
  const close = (): Promise<void> | undefined => browser?.close();
  context.signal.addEventListener("abort", close);
  try {
    browser = await launch();
    context.signal.throwIfAborted();
    const page = await browser.newPage();
    const host = hostFor(context, opened, created);
    await page.exposeFunction("callHost", (name: keyof Host, args: unknown[]) =>
      attempt(() => Reflect.apply(host[name], host, args)),
    );
    await page.goto(`${server.url}headless.html`);
    const outcome = await page
      .evaluate((given) => (window as unknown as HostedWindow).runSpec(given), { spec, shard })
      .catch((cause: unknown) => {
        context.signal.throwIfAborted();
        throw new BackendError(
          "The browser stopped during the run. Finished work is kept: run it again, or use --backend wasm.",
          { cause },
        );
      });
    return JSON.parse(unwrap(outcome));
  } finally {
    context.signal.removeEventListener("abort", close);
    await close();
    await server.close();
    // Those that a browser which stopped left unfinished.
    await Promise.allSettled(created.map((sink) => sink.discard()));
  }
}

async function launch(): Promise<Browser> {
  try {
    // The channel picks Playwright's full browser when none is installed: its headless shell has no GPU.
    return await chromium.launch({
      executablePath: findChromium(),
      channel: "chromium",
      args: WEBGPU_FLAGS,
    });
  } catch (cause) {
    const why = messageOf(cause).split("\n")[0];
    throw new BackendError(
      `--backend webgpu needs Chrome or Chromium, and none started (${why}). ` +
        "Install one, set LOUPE_CHROMIUM to its path, or use --backend wasm.",
      { cause },
    );
  }
}

function hostFor({ files, store, progress, warn }: Context, opened: Map<string, ByteSource>, created: Sink[]): Host {
  function offer(source: ByteSource): HostedFile {
    const id = randomUUID();
    opened.set(id, source);
    return { id, name: source.name, size: source.size };
  }
  return {
    get: store.get,
    has: store.has,
    set: store.set,
    delete: store.delete,
    open: async (path) => (await files.open(path)).map(offer),
    example: async (path) => (await files.example(path)).map(offer),
    model: async (name) => offer(await files.model(name)),
    sha256: async (id) => (await opened.get(id)?.sha256()) ?? "",
    create: async (path) => created.push(await creator(files)(path)) - 1,
    write: (file, offset, bytes) => created[file].write(offset, bytes),
    finish: (file) => created[file].finish(),
    discard: (file) => created[file].discard(),
    progress: async (state) => progress(state),
    warn: async (message) => warn(message),
  };
}

/** `bytes/ID/OFFSET/LENGTH`. Weights go over HTTP because the browser's control channel would turn them into text. */
function bytesRoute(opened: Map<string, ByteSource>): Middleware {
  return async (request, response, next) => {
    const [, route, id, offset, length] = (request.url ?? "").split("/");
    const source = route === "bytes" ? opened.get(id) : undefined;
    if (!source) return next();
    const bytes = await source.read(Number(offset), Number(length));
    response.writeHead(200, { "Cache-Control": "no-store" }).end(bytes);
  };
}
