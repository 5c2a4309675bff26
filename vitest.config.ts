import { playwright } from "@vitest/browser-playwright";
import { defineConfig, type TestProjectInlineConfiguration } from "vitest/config";
import { findChromium, WEBGPU_FLAGS } from "./src/cli/chromium.ts";

// Node 20 has relaxed SIMD only behind a flag, which later versions reject.
const execArgv = process.versions.node.startsWith("20.") ? ["--experimental-wasm-relaxed-simd"] : [];

// As under `npm test`, a built-in model may come from PyPI where the hub does not deliver it.
const env = { LOUPE_PIP: process.env.LOUPE_PIP ?? "1" };

const launchOptions = { executablePath: findChromium(), args: WEBGPU_FLAGS };

/** These start many processes or train for long. `npm run test:all` runs them. */
const SLOW_IN_NODE = [
  "tests/unit/cli/site.test.ts",
  "tests/unit/{shards,sharing,storage}/command.test.ts",
  "tests/unit/shards/merge.test.ts",
  "tests/unit/dictionaries/fit.test.ts",
  "tests/unit/training/train.test.ts",
];
/** The other files repeat, on an emulated GPU, what passes in Node on WebAssembly, or try the GPU's limits. */
const QUICK_IN_BROWSER = ["tests/browser/{webgpu,webgpu-faults,architectures}.test.ts"];

function inNode(name: string, include: string[], exclude: string[] = []): TestProjectInlineConfiguration {
  return { test: { name, include, exclude, testTimeout: 120_000, execArgv, env } };
}

function inBrowser(name: string, include: string[], exclude: string[] = []): TestProjectInlineConfiguration {
  const browser = { enabled: true, headless: true, screenshotFailures: false, provider: playwright({ launchOptions }) };
  return {
    test: {
      name,
      include,
      exclude,
      testTimeout: 120_000,
      browser: { ...browser, instances: [{ browser: "chromium" }] },
    },
  };
}

export default defineConfig({
  test: {
    // By default one core is left idle, which is half of a small machine.
    maxWorkers: "100%",
    projects: [
      inNode("node", ["tests/unit/**/*.test.ts"], SLOW_IN_NODE),
      inNode("node-slow", SLOW_IN_NODE),
      inBrowser("browser", QUICK_IN_BROWSER),
      inBrowser("browser-slow", ["tests/browser/**/*.test.ts"], QUICK_IN_BROWSER),
    ],
  },
});
