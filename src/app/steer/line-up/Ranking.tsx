import type { CSSProperties, ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import type { DictionarySpec } from "../../../dictionaries/settings.ts";
import type { LinedUp } from "../../../methods/line-up/result.ts";
import { useLabel, useListed } from "../../features/glance.ts";
import { nameOf } from "../../features/labels.ts";
import { openFeature } from "../../features/open.ts";
import { sideOf } from "../../features/setup.ts";
import { share } from "../../format.ts";
import { Notice } from "../../ui/Notice.tsx";

interface Props {
  found: LinedUp;
  dictionary: DictionarySpec;
  model: string;
  /** The share of a bar of full length. */
  longest: number;
}

/** One dictionary's features with the largest shares. Each leads to its page. */
export function Ranking({ found, dictionary, model, longest }: Props): ReactNode {
  const { name, features, top, random, aboveRandom, caution } = found;
  const side = sideOf(dictionary);
  const title = side ? { coarse: "Coarse", fine: "Fine" }[side] : name;
  const listed = useListed(
    dictionary,
    top.map(({ feature }) => feature),
    model,
  );
  return (
    <div style={{ "--chance": random.highest / longest } as CSSProperties}>
      <h3>
        {title} <span className="small number">{counted(features, "feature")}</span>
      </h3>
      {caution && (
        <Notice tone="caution" title="Not at the subspace’s hook">
          {caution}
        </Notice>
      )}
      <ol>
        {top.map(({ feature, share: own }, i) => (
          <li key={feature}>
            <button type="button" className="row-button" onClick={() => openFeature(dictionary, feature, model)}>
              <strong>{nameOf({ spec: dictionary, facts: { features } }, feature)}</strong>{" "}
              <Meaning dictionary={dictionary} feature={feature} tokens={listed?.[i]?.tokens} />{" "}
              <span className="line-up-bar" style={{ "--share": own / longest } as CSSProperties} />
              <span className="number">{share(own)}</span>
            </button>
          </li>
        ))}
      </ol>
      <p className="small">
        The dashed line is {share(random.highest)}, the best of any feature in{" "}
        {counted(random.draws, "random subspace")}. {aboveRandom === 0 ? "No feature" : counted(aboveRandom, "feature")}{" "}
        {aboveRandom > 1 ? "pass" : "passes"} it.
      </p>
    </div>
  );
}

/** Its label, or else the tokens that it fires on most. */
function Meaning(props: { dictionary: DictionarySpec; feature: number; tokens?: string[] }): ReactNode {
  const label = useLabel(props.dictionary, props.feature);
  return (
    <span data-label title={label && [label.text, label.source].filter(Boolean).join(": ")}>
      {label ? (
        <bdi>{label.source ? `“${label.text}”` : label.text}</bdi>
      ) : (
        props.tokens?.map((token) => (
          <bdi key={token} className="token-chip">
            {token}
          </bdi>
        ))
      )}
    </span>
  );
}
