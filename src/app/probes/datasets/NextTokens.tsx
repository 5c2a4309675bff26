import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { amount, bytes, visible } from "../../format.ts";
import { ModelSelect } from "../../library/SourceSelects.tsx";
import { useExperiment } from "../../run/experiment.ts";
import { JobStatus } from "../../run/JobStatus.tsx";
import { useBusy } from "../../run/job.ts";
import { Button } from "../../ui/Button.tsx";
import { Figures } from "../../ui/Figures.tsx";
import { TableHead } from "../../ui/TableHead.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { type Draft, datasetsForm, unembedding, unembedSpecOf, useSets } from "./form.ts";

const LISTED = 12;

export function NextTokens({ draft }: { draft: Draft }): ReactNode {
  const spec = unembedSpecOf(draft);
  const { outcome, outdated } = useExperiment(unembedding, spec);
  const result = outdated ? undefined : outcome?.result;
  const set = useSets().opened.find(({ name }) => name === draft.set);
  const busy = useBusy(unembedding.job);
  return (
    <ChartFrame
      title="Next tokens, from the stored vectors"
      drawn={false}
      summary={
        result
          ? `The likeliest after ${result.prompts.length > LISTED ? `the first ${LISTED} of ` : ""}` +
            `${counted(result.prompts.length, "prompt")}, with their logits, at layer ${result.layer}. The CSV has all.`
          : "Puts each prompt’s vector through the model’s last norm and unembedding. No prompt is run again."
      }
      caveat={result?.notes.join(" ") || "Only the model’s last layer gives its real output."}
      rows={() =>
        (result?.prompts ?? []).flatMap(({ text, labels, logits }) =>
          labels.map((token, i) => ({ text, rank: i + 1, token, logit: logits[i] })),
        )
      }
    >
      {() => (
        <div className="probe-use">
          <div className="tool-fields">
            <ModelSelect label="Its model" {...datasetsForm.bind(draft, "model")} />
            <TextField label="Read at" placeholder="The deepest layer" {...datasetsForm.bind(draft, "unembedLayer")} />
            <Button icon="run" isPending={busy} onPress={() => void unembedding.run(spec)}>
              {set?.isRemote ? `Predict, fetching ${bytes(set.facts.layerBytes.pooled)}` : "Predict"}
            </Button>
          </div>
          <JobStatus job={unembedding.job} />
          {result && (
            <Figures label="Each prompt’s next tokens" className="probe-mistakes next-tokens">
              <TableHead columns={["Prompt", ...result.prompts[0].labels.map((_, rank) => `${rank + 1}`)]} />
              <tbody>
                {result.prompts.slice(0, LISTED).map(({ text, labels, logits }, i) => (
                  <tr key={i}>
                    <th scope="row" dir="auto">
                      {text}
                    </th>
                    {labels.map((label, rank) => (
                      <td key={rank}>
                        <bdi>{visible(label)}</bdi> <span className="small number">{amount(logits[rank])}</span>
                      </td>
                    ))}
                  </tr>
                ))}
              </tbody>
            </Figures>
          )}
        </div>
      )}
    </ChartFrame>
  );
}
