import { maxIndex, sum } from "d3-array";
import { memo, type ReactNode, useMemo } from "react";
import { messageOf } from "../../../common/errors.ts";
import { ATTENTION_EXAMPLES } from "../../../experiments/examples/attention.ts";
import { cautionOf, rescore, type Target, targetOf } from "../../../methods/attention/detector.ts";
import { type Head, rankedHeads } from "../../../methods/attention/rankings.ts";
import type { HeadsResult } from "../../../methods/attention/result.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { Notice } from "../../ui/Notice.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { promptFieldsOf } from "../chat.ts";
import { Setup } from "../Setup.tsx";
import { Detector } from "./Detector.tsx";
import { type Draft, form } from "./form.ts";
import { HeadGrid, HeadTokens, TargetGrid } from "./HeadCharts.tsx";
import { readHeads, readPairs } from "./lists.ts";
import { Thumbnails } from "./Thumbnails.tsx";

const experiment = new Experiment("heads", { examples: [ATTENTION_EXAMPLES.heads], weights: ({ model }) => [model] });

/** The model runs once for a prompt. The detector then scores its patterns here, at once. */
export function Patterns({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const spec = { method: "heads", model, ...promptFieldsOf(draft.text), withPatterns: true } as const;
  const { outcome, controls } = useExperiment(experiment, spec);
  const result = outcome?.result;
  // So that typing a prompt does not redraw the thousands of cells of the last one.
  const viewKey = JSON.stringify({ ...draft, text: "" });
  const view = useMemo((): Draft => JSON.parse(viewKey), [viewKey]);
  return (
    <>
      <Setup {...controls} toGet="see where each head looks" prompt={{ text: draft.text }} fault={fault}>
        <div className="wide">
          <TextField label="Prompt" value={draft.text} onChange={(text) => form.edit({ text, query: undefined })} />
        </div>
      </Setup>
      {result?.patterns && <Heads result={result} patterns={result.patterns} draft={view} />}
    </>
  );
}

interface Props {
  result: HeadsResult;
  patterns: number[][][][];
  draft: Draft;
}

const Heads = memo(({ result, patterns, draft }: Props): ReactNode => {
  const { target, scores, caution, fault } = detect({ result, patterns, draft });
  const isKnown = draft.head && patterns[draft.head[0]]?.[draft.head[1]];
  const head: Head = (isKnown && draft.head) || (rankedHeads(scores)[0]?.head ?? [0, 0]);
  const pattern = patterns[head[0]][head[1]];
  // At first, the token at which the head does most of what is looked for, BOS aside; else the last.
  const fits = pattern.map((row, i) => sum(row, (share, key) => (key > 0 ? share * target[i][key] : 0)) + i * 1e-9);
  const query = draft.query !== undefined && draft.query < pattern.length ? draft.query : maxIndex(fits);
  const shown = { result, head, pattern, query };
  return (
    <>
      <section className="card tool-setup" aria-label="Head detector">
        <Detector target={target} pattern={pattern} head={head} />
        {fault && <Notice tone="fault">{fault}</Notice>}
        {caution && <Notice tone="caution">{caution}</Notice>}
      </section>
      <Thumbnails result={result} patterns={patterns} scores={scores} measure={draft.measure} chosen={head} />
      <HeadTokens {...shown} />
      <div className="tool-pair">
        <HeadGrid {...shown} />
        <TargetGrid labels={result.labels} target={target} head={head} />
      </div>
    </>
  );
});

/** While a list cannot be read, no head has a score. */
function detect({ result, patterns, draft }: Props): {
  target: Target;
  scores: (number | null)[][];
  caution?: string;
  fault?: string;
} {
  let target = targetOf({ pairs: [] }, result.tokens, result.bothWays);
  try {
    target = targetOf(
      draft.pattern === "custom" ? { pairs: readPairs(draft.pairs) } : draft.pattern,
      result.tokens,
      result.bothWays,
    );
    const detection = { ...draft, heads: readHeads(draft.only, patterns[0].length) };
    const isBlank = draft.pattern === "custom" && draft.pairs.trim() === "";
    const caution = isBlank ? "Type some pairs, or choose cells in the grid below." : cautionOf(target, detection);
    return { target, scores: rescore(patterns, target, detection), caution };
  } catch (error) {
    return { target, scores: patterns.map((heads) => heads.map(() => null)), fault: messageOf(error) };
  }
}
