/** A head's circuits from token to token. */
import type { ReactNode } from "react";
import { listed } from "../../../common/text.ts";
import { ATTENTION_EXAMPLES } from "../../../experiments/examples/attention.ts";
import { headName, type ScoredToken, type TokenCircuitsResult } from "../../../methods/attention/result.ts";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { amount, count, visible } from "../../format.ts";
import { Experiment, useExperiment } from "../../run/experiment.ts";
import { Segments } from "../../ui/Choice.tsx";
import { Figures } from "../../ui/Figures.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { TableHead, wordy } from "../../ui/TableHead.tsx";
import { Term } from "../../ui/Term.tsx";
import { TokensField } from "../../ui/TokensField.tsx";
import { TOKEN_LINES } from "../../ui/token-lines.ts";
import { ProcessingFields } from "../ProcessingFields.tsx";
import { Setup } from "../Setup.tsx";
import { type Draft, form, tokensSpec } from "./form.ts";
import { GainsField } from "./GainsField.tsx";
import { CopyingGrid } from "./Spectra.tsx";

const experiment = new Experiment("token-circuits", {
  examples: [ATTENTION_EXAMPLES["token-circuits"]],
  weights: ({ model }) => [model],
  rules: { vocabulary: "Give 1 to 32 tokens to follow, one a line." },
});

export function Tokens({ model }: { model: string }): ReactNode {
  const { draft, fault } = form.use();
  const { outcome, controls } = useExperiment(experiment, tokensSpec(model, draft));
  function choose(layer: number, head: number): void {
    form.edit({ through: [layer, head] });
    void experiment.run(tokensSpec(model, form.get()));
  }
  return (
    <>
      <Setup
        {...controls}
        toGet="see which heads copy tokens, and what they make of these"
        fault={fault}
        about={<p className="small">{TOKEN_LINES}</p>}
        more={<ProcessingFields {...form.bind(draft, "processing")} />}
      >
        <TokensField label="Tokens to follow" rows={5} {...form.bind(draft, "vocabulary")} />
        <GainsField />
      </Setup>
      {outcome && (
        <>
          <TokenCopying result={outcome.result} onChoose={choose} />
          <Followed result={outcome.result} list={draft.list} />
          <Notice tone="info" title="What these circuits leave out">
            They ignore {listed(outcome.result.ignored)}.
          </Notice>
        </>
      )}
    </>
  );
}

function TokenCopying(props: { result: TokenCircuitsResult; onChoose(layer: number, head: number): void }): ReactNode {
  const { copying, head } = props.result;
  return (
    copying && (
      <ChartFrame
        title="Copying tokens"
        summary={
          <>
            How far each head’s <Term name="OV circuit" /> raises the very token that it attends to: 1 copies it, and −1
            suppresses it. Choose a head to follow the tokens through it.
          </>
        }
        caveat={
          "It is the sum of the eigenvalues over the sum of their sizes, from the embedding to the unembedding. " +
          "A few strong directions can decide it, so check it against the tokens below."
        }
        rows={() =>
          copying.flatMap((row, layer) => row.map((score, index) => ({ layer, head: index, copying: score })))
        }
      >
        {(width) => (
          <CopyingGrid
            width={width}
            head={head}
            layers={[...copying.keys()]}
            scores={copying}
            onChoose={props.onChoose}
          />
        )}
      </ChartFrame>
    )
  );
}

const LISTS = {
  ov: {
    tab: "OV",
    columns: ["Token", "Raises most", "Lowers most"],
    summary: "If the head attends to a token, these are the next tokens whose logits it changes most.",
  },
  keys: {
    tab: "QK, as query",
    columns: ["Query", "Seeks most", "Avoids most"],
    summary: "If the head stands on a token, these are the earlier tokens that it scores highest and lowest.",
  },
  queries: {
    tab: "QK, as key",
    columns: ["Key", "Sought most by", "Avoided most by"],
    summary: "These are the tokens from which the head scores an earlier token highest and lowest.",
  },
};
const TABS = (["ov", "keys", "queries"] as const).map((list) => [list, LISTS[list].tab] as const);

function Followed({ result: { head, tokens }, list }: { result: TokenCircuitsResult; list: Draft["list"] }): ReactNode {
  const [first, most, least] = LISTS[list].columns;
  return (
    <ChartFrame
      title={`Tokens through ${headName(...head)}`}
      summary={`${LISTS[list].summary} A token’s own rank is its place in its list, among all tokens.`}
      caveat={
        "Only a first layer reads bare embeddings. " +
        "A later head mostly reads what other layers wrote, so its lists may mean little. " +
        "Scores compare only within a row."
      }
      drawn={false}
      controls={
        <Segments label="Circuit" value={list} options={TABS} onChange={(chosen) => form.edit({ list: chosen })} />
      }
      rows={() =>
        tokens.flatMap(({ label, [list]: { top, bottom, own } }) =>
          [...top, ...bottom].map((each) => ({
            token: label,
            ownRank: own.rank,
            other: each.label,
            otherId: each.token,
            score: each.score,
          })),
        )
      }
    >
      {() => (
        <Figures label="Lists by token" className="attention-lists">
          <TableHead columns={[first, "Own rank", wordy(most), wordy(least)]} />
          <tbody>
            {tokens.map(({ label, [list]: { top, bottom, own } }, i) => (
              <tr key={i}>
                <th scope="row">
                  <bdi>{visible(label)}</bdi>
                </th>
                <td className="number" data-title="Own rank">
                  {count(own.rank)}
                </td>
                <Scored title={most} tokens={top} />
                <Scored title={least} tokens={bottom} />
              </tr>
            ))}
          </tbody>
        </Figures>
      )}
    </ChartFrame>
  );
}

function Scored({ title, tokens }: { title: string; tokens: ScoredToken[] }): ReactNode {
  return (
    <td className="wordy" data-title={title}>
      <ol className="attention-tokens">
        {tokens.map(({ token, label, score }) => (
          <li key={token}>
            <bdi>{visible(label)}</bdi>
            <span className="small number">{amount(score)}</span>
          </li>
        ))}
      </ol>
    </td>
  );
}
