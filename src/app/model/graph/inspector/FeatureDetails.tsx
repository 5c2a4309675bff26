/** What else is known of a feature, and where to read more. */

import type { ReactNode } from "react";
import * as z from "zod";
import { counted } from "../../../../common/text.ts";
import { isNeuronpediaId, neuronpediaPage } from "../../../../methods/features/neuronpedia.ts";
import { indexOf, layerOf } from "../../../../methods/graph/nodes.ts";
import type { Graph, GraphNode } from "../../../../methods/graph/result.ts";
import { UseIn } from "../../../carry/UseIn.tsx";
import { openFeature } from "../../../features/open.ts";
import { percent, visible } from "../../../format.ts";
import { JobStatus } from "../../../run/JobStatus.tsx";
import { usualRow } from "../../../steer/row.ts";
import { ShadedPrompt } from "../../../study/evidence/ShadedPrompt.tsx";
import { Button } from "../../../ui/Button.tsx";
import { type Described, describing } from "../described.ts";
import { layerAsDictionary } from "../labels.ts";
import type { Shown } from "../shown.ts";
import { lookOf } from "../words.ts";
import { LorsaFeature } from "./LorsaFeature.tsx";

const setsSchema = z.object({ neuronpedia_source_set: z.string(), neuronpedia_lorsa_source_set: z.string() }).partial();

/** Neuronpedia calls a set's layer "12-gemmascope-transcoder-16k". */
function onNeuronpedia({ metadata }: Graph, node: GraphNode, index: number): string | undefined {
  const sets = { ...setsSchema.safeParse(metadata.info).data, ...setsSchema.safeParse(metadata.feature_details).data };
  const set = lookOf(node) === "lorsa" ? sets.neuronpedia_lorsa_source_set : sets.neuronpedia_source_set;
  const id = `${metadata.scan}/${node.layer}-${set}`;
  return set && isNeuronpediaId(id) ? neuronpediaPage(id, index) : undefined;
}

interface Props {
  shown: Shown;
  described: Described;
  node: GraphNode;
}

/** Each kind of feature has a panel of its own here. */
export function FeatureDetails(props: Props): ReactNode {
  const { shown, node } = props;
  const index = indexOf(node);
  if (index === null) return null;
  const elsewhere = onNeuronpedia(shown.explored.graph, node, index);
  return (
    <>
      {lookOf(node) === "feature" && <TranscoderFeature {...props} index={index} />}
      {lookOf(node) === "lorsa" && <LorsaFeature graph={shown.explored.graph} node={node} />}
      {elsewhere && (
        <a href={elsewhere} target="_blank" rel="noreferrer">
          See it on Neuronpedia
        </a>
      )}
    </>
  );
}

function TranscoderFeature({ shown: { explored, own }, described, node, index }: Props & { index: number }): ReactNode {
  // While it runs, and once it has failed, its status has the buttons.
  const hasStatus = describing.job.use(({ phase }) => phase.is === "running" || phase.is === "failed");
  if (!own) return null;
  const { model, transcoders } = own.source;
  const description = described.of(node);
  // An early feature acts through later layers, so its direct effect on the tokens is mostly noise.
  const isLate = 2 * layerOf(node) >= Math.max(...explored.graph.nodes.map(layerOf)) - 1;
  const example = description?.top[0];
  const row = usualRow(layerAsDictionary(transcoders, layerOf(node)), index, example?.value ?? node.activation ?? 0);
  return (
    <div className="graph-feature">
      <div className="graph-actions">
        <Button onPress={() => openFeature(row.dictionary, index, model)}>Feature page</Button>
        <UseIn kind="feature" cargo={{ model, row, example }} />
      </div>
      <h3 className="eyebrow">Fires most on</h3>
      {description && described.corpus ? (
        <>
          <ol aria-label="Fires most on">
            {description.top.map((example, i) => (
              <ShadedPrompt key={i} example={example} maxActivation={description.top[0].value} />
            ))}
          </ol>
          <p className="small">
            Of {counted(described.corpus.passages, "text")}, where it fires on{" "}
            {percent(description.count / described.corpus.tokens)} of the tokens.
          </p>
          {isLate && description.promoted.length > 0 && (
            <div className="graph-promoted">
              <h3 className="eyebrow">Promotes</h3>
              {description.promoted.map((token, i) => (
                <bdi key={i}>{visible(token)}</bdi>
              ))}
            </div>
          )}
        </>
      ) : (
        !hasStatus && <Button onPress={described.read}>Read examples for all features</Button>
      )}
      <JobStatus job={describing.job} />
    </div>
  );
}
