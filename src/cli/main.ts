#!/usr/bin/env node
/** The `loupe` command. It exits 2 on bad input, and 1 when a download or a back end fails. */
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { messageOf } from "../common/errors.ts";
import { VIEW_NAMES } from "../common/views.ts";
import { specJsonSchema } from "../experiments/json-schema.ts";
import { DEFAULT_MODEL } from "../models/settings.ts";
import { MODELS } from "../storage/catalogue.ts";
import { ensureModel } from "../storage/models.node.ts";
import { runCommand } from "./commands/run.ts";
import { programHelp, runHelp } from "./help.ts";
import { addProcessOptions } from "./process-options.ts";
import { terminalTask } from "./terminal.ts";

const EXIT_CODES = new Map([
  ["InputError", 2],
  ["DownloadError", 1],
  ["BackendError", 1],
]);

const task = terminalTask();
const program = new Command("loupe").description(manifest.description).version(manifest.version).exitOverride();
const settings = new Option("--set <key=value>", "change a field of the spec; may be repeated").argParser(
  (setting, all: string[] = []) => [...all, setting],
);

const run = program
  .command("run")
  .description("run an experiment; without a spec, the example study")
  .argument("[spec]", "a JSON or YAML file; paths in it are relative to it")
  .addOption(settings)
  .option("--fresh", "compute everything, and neither read nor write the cache")
  .option("--json", "print the result alone, as JSON")
  .addOption(
    new Option("--backend <name>", "webgpu needs Chrome or Chromium").choices(["wasm", "webgpu"]).default("wasm"),
  )
  .option("--shard <i/n>", "do only the i-th of n shares of a harvest, an index or a study, and save it for merge")
  .option("--shards <folder>", "where to save it; for study.yaml, study.shards by default")
  .addHelpText("after", runHelp)
  .action(async (spec, options) =>
    (options.shard ?? options.shards) === undefined
      ? runCommand(spec, options, task)
      : (await import("./commands/shards.ts")).shardCommand(spec, options, task),
  );
addProcessOptions(run);

const merge = program
  .command("merge")
  .description("join the shards of run --shard into the result of a whole run")
  .argument("<spec>", "the spec that they were run with")
  .argument("[shards...]", "their files or folders; for study.yaml, study.shards by default")
  .addOption(settings)
  .option("--fresh", "neither read nor write the cache")
  .option("--json", "print the result alone, as JSON")
  .action(async (spec, paths, options) =>
    (await import("./commands/shards.ts")).mergeCommand(spec, paths, options, task),
  );
addProcessOptions(merge);

program
  .command("save")
  .description("run experiments, and save them as a .loupe file that opens in the page")
  .argument("[specs...]", "JSON or YAML files in one folder: at most one of each method")
  .requiredOption("--out <file>", "the .loupe file to write (required)")
  .addOption(settings)
  .option("--title <text>", "its name in the library")
  .addOption(new Option("--weights <which>", "include these too").choices(["dictionaries", "all"]))
  .action(async (specs, options) => (await import("./commands/save.ts")).saveCommand(specs, options, task));

program
  .command("report")
  .description("write runs as one HTML file with their charts, which opens offline")
  .argument("[files...]", "a .loupe file, or specs as for save")
  .requiredOption("--out <file>", "the .html file to write (required)")
  .addOption(settings)
  .option("--title <text>", "its heading")
  .option("--author <name>", "stands under the heading")
  .option("--notes <text>", "a paragraph before the results")
  .action(async (files, options) => (await import("./commands/report.ts")).reportCommand(files, options, task));

program
  .command("export")
  .description("save a dictionary as a folder that SAELens loads, where SAELens can express it")
  .argument("<dictionary>", 'a path, a URL, a hub path, or JSON such as {"path": …, "hook": …}')
  .argument("<out>", "a new folder")
  .option("--transcoders", "it is a whole set of transcoders, to be saved as circuit-tracer's files")
  .action(async (named, out, { transcoders }: { transcoders?: boolean }) =>
    (await import("./commands/export.ts"))[transcoders ? "exportSetCommand" : "exportCommand"](named, out, task),
  );

program
  .command("serve")
  .description("fetch the model if it is missing, and serve the studio (the default)")
  .option("--port <number>", "the first port to try", parsePort, 5173)
  .option("--host <address>", "the address to listen on", "127.0.0.1")
  .action(async ({ port, host }: { port: number; host: string }) => {
    // The saved run needs no model, so the page is worth serving without it.
    const modelPath = await ensureModel(DEFAULT_MODEL, task).catch((error: unknown) => {
      task.warn(`${messageOf(error)}\nThe page still opens on its saved run.`);
      return undefined;
    });
    const { url } = await (await import("./server.ts")).serve({ port, host, modelPath });
    task.finish();
    console.log(`Loupe is at ${url} (Ctrl-C stops it)`);
  });

const repeatable = (flags: string, description: string): Option =>
  new Option(flags, description).argParser((value, all: string[] = []) => [...all, value]);

program
  .command("site")
  .description("write the studio as a folder for any static host")
  .argument("<out>", "a new folder, or one that this command wrote")
  .addOption(repeatable("--model <name>", `${Object.keys(MODELS).join(", ")}, a GGUF file or a Hugging Face folder`))
  .addOption(repeatable("--dictionary <path>", "a dictionary to offer"))
  .addOption(repeatable("--transcoders <path>", "a set of transcoders, MOLTs or Lorsas to offer"))
  .addOption(repeatable("--intervention <path>", "a trained ReFT, LoRA or subspace to offer"))
  .addOption(repeatable("--prompts <path>", "a prompt set to offer"))
  .addOption(repeatable("--run <file>", "a finished run to offer: a .loupe file, or a spec to run now"))
  .addOption(repeatable("--terms <file>", "a copy of a licence, to publish with the weights"))
  .option("--title <text>", "shown in the page's top bar and tab")
  .option("--view <name>", `what opens first: ${VIEW_NAMES.join(", ")}, a --run's path, or a link from the page`)
  .addHelpText(
    "after",
    "\nAll but --title and --view may be repeated. A path may be an address,\nor JSON that says more:\n  " +
      '--dictionary \'{"path": "sae.npz", "name": "Layer 12", "hook": "blocks.12.hook_resid_post"}\'',
  )
  .action(async (out, options) => (await import("./site/command.ts")).siteCommand(out, options, task));

program
  .command("fetch")
  .description("download and verify a model, and print its path")
  .argument("[model]", Object.keys(MODELS).join(" or "), DEFAULT_MODEL)
  .action(async (model: string) => {
    const path = await ensureModel(model, task);
    task.finish();
    console.log(path);
  });

program
  .command("schema")
  .description("print the JSON Schema of specs")
  .action(() => void process.stdout.write(specJsonSchema()));

program.addHelpText("after", programHelp);

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError("Give a number from 0 to 65535.");
  return Number(text);
}

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

// Not commander's default command, which would take a misspelt command for its own argument.
const args = process.argv.slice(2);
if (args.length === 0 || /^--(port|host)(=|$)/.test(args[0])) args.unshift("serve");

try {
  await program.parseAsync(args, { from: "user" });
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof Error && EXIT_CODES.has(error.name)) {
    task.warn(error.message);
    process.exitCode = EXIT_CODES.get(error.name);
  } else {
    throw error;
  }
}
