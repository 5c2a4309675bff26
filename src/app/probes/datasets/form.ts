/** The forms for probing an activation data set and for making one, and the set that is open. */
import type { Remote } from "comlink";
import * as z from "zod";
import { create } from "zustand";
import type { ActivationSetsEngine, OpenedSet, SetOffer } from "../../../../workers/views/activation-sets.ts";
import { InputError } from "../../../common/errors.ts";
import { EXAMPLE } from "../../../experiments/example.ts";
import { EXAMPLE_SET, TRUTH_EXAMPLES } from "../../../experiments/examples/truth.ts";
import type { WrittenSpec } from "../../../experiments/spec.ts";
import { baseName, isClutter } from "../../../formats/paths.ts";
import { STORED_POOLINGS } from "../../../methods/extraction/settings.ts";
import { KIND_NAMES } from "../../../methods/probes/names.ts";
import { DEFAULT_MODEL } from "../../../models/settings.ts";
import { isAddress } from "../../../storage/remote/address.ts";
import { partOfEngine } from "../../engine.ts";
import { useHub } from "../../library/hub.ts";
import { refreshItems } from "../../library/items.ts";
import { checked } from "../../run/checked.ts";
import { Experiment } from "../../run/experiment.ts";
import { Job } from "../../run/job.ts";
import { formOf } from "../../shell/form.ts";
import type { NamedBlob } from "../../ui/dropped.ts";
import { save } from "../../ui/save.ts";
import { askProbes } from "../files.ts";
import { choiceSchema, NO_CHOICE } from "../form.ts";
import { LAYERS_RULE, parseLayers } from "../layers.ts";

/** An index up to this size is fetched without a further question. */
export const FREE_BYTES = 5e6;

const schema = z.strictObject({
  set: z.string().default(EXAMPLE_SET.folder),
  address: z.string().default(""),
  label: z.string().default("label"),
  layers: z.string().default(""),
  kind: z.enum(KIND_NAMES).default("logistic"),
  /** Empty is the set's own. */
  pooling: z.enum(["", "mean", "max"]).default(""),
  ...choiceSchema.shape,
  unembedLayer: z.string().default(""),

  model: z.string().default(DEFAULT_MODEL),
  prompts: z.string().default(EXAMPLE.prompts),
  saveLayers: z.string().default("4, 8, 12"),
  savePooling: z.enum(STORED_POOLINGS).default("last_token"),
  metadata: z.string().default(""),
  logits: z.number().default(0),
  perplexity: z.boolean().default(true),
});

export type Draft = z.infer<typeof schema>;
export const datasetsForm = formOf("probes", schema, "datasets");

export function probeSpecOf({ set, label, layers, kind, pooling }: Draft): WrittenSpec<"probe"> {
  const hook = parseLayers(layers)?.map((layer) => `blocks.${layer}.hook_resid_post`);
  return { method: "probe", dataset: set, label, hook, probe: kind, pooling: pooling || undefined, standardize: true };
}

export function unembedSpecOf({ set, model, unembedLayer }: Draft): WrittenSpec<"unembed"> {
  return { method: "unembed", model, dataset: set, layer: unembedLayer.trim() ? Number(unembedLayer) : undefined };
}

export const askSets = partOfEngine<Remote<ActivationSetsEngine>>((engine) => engine.activationSets());

export const probing = new Experiment("probe", {
  examples: [TRUTH_EXAMPLES["extraction-probe"]],
  weights: () => [],
  shows: ({ dataset }) => dataset !== undefined,
});
export const unembedding = new Experiment("unembed", {
  examples: [],
  weights: ({ model }) => [model],
  rules: { layer: "Give one of the data set’s layers, as a whole number, or leave the field empty." },
});
export const opening = new Job("activation-set");
export const extracting = new Job("extract", { metadata: "More columns to keep" });

/** The sets opened since the page was loaded, and the size of a file that the last address would need. */
export const useSets = create<{ opened: OpenedSet[]; asking?: number }>(() => ({ opened: [] }));

function show(set: OpenedSet): void {
  const { name, facts, isRemote } = set;
  useSets.setState(({ opened }) => ({
    opened: [...opened.filter((other) => other.name !== name), set],
    asking: undefined,
  }));
  // A link's own choices stand if this is the set that it was waiting for.
  if (datasetsForm.get().set === name) return;
  const label = facts.labelColumns.includes("label") ? "label" : (facts.labelColumns[0] ?? "label");
  const layers = isRemote ? String(facts.layers[facts.layers.length >> 1]) : "";
  datasetsForm.go({ set: name, label, layers, kind: "logistic", pooling: "", ...NO_CHOICE });
}

function open(offerOf: () => SetOffer): Promise<void> {
  useSets.setState({ asking: undefined });
  return opening.request(() => {
    const offer = offerOf();
    return {
      weights: [],
      async run(report, warn) {
        const found = await askSets<OpenedSet | { bytes: number }>((engine) => engine.open(offer, report, warn));
        if ("bytes" in found) useSets.setState({ asking: found.bytes });
        else show(found);
      },
    };
  });
}

export const openFiles = (files: NamedBlob[]): Promise<void> => open(() => ({ files }));

export function openAddress(freeBytes = FREE_BYTES): Promise<void> {
  return open(() => {
    const typed = datasetsForm.get().address.trim();
    const address = /^[\w.-]+\/[\w.-]+/.test(typed) ? `hf://datasets/${typed.replace(/^datasets\//, "")}` : typed;
    if (!isAddress(address))
      throw new InputError("Give a data set’s name on the hub, as owner/name, or its folder’s address, with https://.");
    return { address, freeBytes, ...useHub.getState() };
  });
}

/** A folder with an index, or a zip. Anything else, such as prompts, is left to the library. */
export async function takeDrop(dropped: NamedBlob[]): Promise<boolean> {
  const files = dropped.filter(({ name }) => !isClutter(name));
  const isSet =
    files.some(({ name }) => /train-00000-of-00001\.parquet$/.test(name) && files.length > 1) ||
    (files.length === 1 && /\.zip$/i.test(files[0].name));
  if (isSet) await openFiles(files);
  return isSet;
}

/** It is kept as it is, unlike a dropped prompt file, of which the library keeps only texts, sets and topics. */
export function addTable([{ name, blob }]: NamedBlob[]): Promise<void> {
  return opening.request(() => ({
    weights: [],
    async run() {
      const { reference } = await askProbes((engine) => engine.keepTable(baseName(name), blob));
      await refreshItems();
      datasetsForm.edit({ prompts: reference });
    },
  }));
}

export function extract(): Promise<void> {
  return extracting.request(() => {
    const { model, prompts, saveLayers, savePooling: pooling, logits, perplexity, metadata } = datasetsForm.get();
    const kept = metadata
      .split(",")
      .map((column) => column.trim())
      .filter(Boolean);
    const spec = checked<"extract">(
      {
        method: "extract",
        model,
        prompts,
        layers: parseLayers(saveLayers),
        pooling,
        logits,
        perplexity,
        metadata: kept.length > 0 ? kept : undefined,
        out: "activations",
      },
      { layers: LAYERS_RULE, logits: "The number of logits must be a whole number from 0 to 1,000." },
    );
    return {
      weights: [model],
      async run(report, warn) {
        const { zip, opened } = await askSets((engine) => engine.extract(spec, report, warn));
        save("activations.zip", zip);
        show(opened);
      },
    };
  });
}
