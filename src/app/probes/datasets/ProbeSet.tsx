import { type ReactNode, useEffect, useState } from "react";
import type { Finished } from "../../../../workers/api.ts";
import { counted } from "../../../common/text.ts";
import { EXAMPLE_SET } from "../../../experiments/examples/truth.ts";
import { baseName } from "../../../formats/paths.ts";
import type { ActivationSetFacts } from "../../../methods/extraction/result.ts";
import { KIND_NAMES, KIND_TITLES } from "../../../methods/probes/names.ts";
import { bytes, count } from "../../format.ts";
import { useBusy } from "../../run/job.ts";
import { Origin } from "../../run/Origin.tsx";
import { SetupCard } from "../../run/SetupCard.tsx";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { NO_CHOICE } from "../form.ts";
import { parseLayers } from "../layers.ts";
import { askSets, type Draft, datasetsForm, probeSpecOf, probing, useSets } from "./form.ts";

interface Props {
  draft: Draft;
  origin?: Finished["origin"];
  outdated: boolean;
}

const VECTORS: Record<string, string> = {
  last_token: "the last token",
  first_token: "the first token",
  mean: "the mean",
};

export function ProbeSet({ draft, origin, outdated }: Props): ReactNode {
  const { edit, bind } = datasetsForm;
  const { opened } = useSets();
  const [example, setExample] = useState<ActivationSetFacts>();
  const isExample = draft.set === EXAMPLE_SET.folder;
  useEffect(() => {
    // If it cannot be read, a run says why.
    if (isExample) askSets((engine) => engine.describe(EXAMPLE_SET.folder)).then(setExample, () => {});
  }, [isExample]);
  const set = opened.find(({ name }) => name === draft.set);
  const facts = isExample ? example : set?.facts;

  const names = [...new Set([EXAMPLE_SET.folder, ...opened.map(({ name }) => name), draft.set])];
  const titleOf = (name: string): string =>
    name === EXAMPLE_SET.folder ? "Example: animals and objects" : baseName(name);
  const layers = parseLayers(draft.layers)?.length ?? facts?.layers.length ?? 0;
  const readsAll = draft.pooling !== "" || draft.kind === "sawmil";
  const download = set?.isRemote && layers * set.facts.layerBytes[readsAll ? "all" : "pooled"];
  return (
    <SetupCard
      label="Probe the data set"
      className="dataset-card"
      onSubmit={() => {
        edit(NO_CHOICE);
        void probing.run(probeSpecOf(draft));
      }}
    >
      <h2>Probe the data set</h2>
      <p role="status">
        {facts
          ? sentenceOf(facts)
          : !isExample && `A reload lets go of a data set. Open “${baseName(draft.set)}” again to probe it.`}
      </p>
      <div className="tool-fields">
        <div className="wide">
          <Choice
            label="Data set"
            value={draft.set}
            options={names.map((name) => [name, titleOf(name)])}
            onChange={(chosen) => edit({ set: chosen, label: "label", layers: "", pooling: "", ...NO_CHOICE })}
          />
        </div>
        <Choice
          label="Column of labels"
          options={[...new Set([...(facts?.labelColumns ?? []), draft.label])].map((column) => [column, column])}
          {...bind(draft, "label")}
        />
        <TextField label="Layers" placeholder="All" {...bind(draft, "layers")} />
        <Choice
          label="Probe"
          value={draft.kind}
          options={KIND_NAMES.map((kind) => [kind, KIND_TITLES[kind]])}
          onChange={(kind) => edit({ kind, ...(kind === "sawmil" && { pooling: "" }) })}
        />
        {facts?.perToken && draft.kind !== "sawmil" && (
          <Choice
            label="Pooling"
            options={[
              ["", "The last token"],
              ["mean", "The mean of the tokens"],
              ["max", "The highest score"],
            ]}
            {...bind(draft, "pooling")}
          />
        )}
        <Button look="primary" icon="run" type="submit" isPending={useBusy(probing.job)}>
          {download ? `Download ${bytes(download)} and run` : "Run"}
        </Button>
      </div>
      {origin && <Origin job={probing.job} origin={origin} outdated={outdated} verb="Run" />}
    </SetupCard>
  );
}

function sentenceOf({
  model,
  prompts,
  layers,
  width,
  perToken,
  pooling,
  topK,
  hasPerplexities,
  layerBytes,
}: ActivationSetFacts): string {
  const isRun = layers.length > 2 && layers.every((layer, i) => layer === layers[0] + i);
  const where = isRun ? `${layers[0]}-${layers.at(-1)}` : layers.join(", ");
  const extras = [topK > 0 && `the top ${count(topK)} logits`, hasPerplexities && "perplexities"].filter(Boolean);
  return [
    `${counted(prompts, "prompt")} through ${model}: ` +
      `${perToken ? "every token" : (VECTORS[pooling] ?? pooling)}, ${count(width)} wide,`,
    `at layer${layers.length > 1 ? "s" : ""} ${where}${extras.length > 0 ? `, with ${extras.join(" and ")}` : ""}.`,
    `A layer takes ${bytes(layerBytes.all)}${perToken ? `, and its last tokens ${bytes(layerBytes.pooled)}` : ""}.`,
  ].join(" ");
}
