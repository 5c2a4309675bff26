import { type KeyboardEvent, type ReactNode, useCallback, useDeferredValue, useMemo } from "react";
import type { Listed } from "../../methods/features/result.ts";
import { activation, count } from "../format.ts";
import { Term } from "../ui/Term.tsx";
import { type Question, useFeatures } from "./engine.ts";
import { FeatureButton } from "./FeatureButton.tsx";
import type { Opened } from "./FeaturesView.tsx";
import { type Member, readingOf, useLabels } from "./labels.ts";
import { choose, go, useChoices } from "./setup.ts";

const LIMIT = 50;

/** Up and Down walk the list, so that it is one tab stop. */
function walk(event: KeyboardEvent<HTMLElement>): void {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const stops = [...event.currentTarget.querySelectorAll<HTMLElement>("input, .feature-button")];
  stops[stops.indexOf(event.target as HTMLElement) + step]?.focus();
}

export function Search({ opened, feature }: { opened: Opened; feature: number }): ReactNode {
  const member = opened.chain[opened.level];
  const { features } = member.facts;
  const known = useLabels((all) => all[member.id]);
  const { search: typed = "" } = useChoices();
  const query = useDeferredValue(typed).trim();
  // "446", "#446", "C-446" or "L3 #446".
  const digits = /^(?:(?:l\d+ ?)?#|(?:[cf]|\d+k)-)?(\d+)$/i.exec(query)?.[1];
  const isBeyond = Number(digits) >= features;

  const first = useMemo(() => {
    const found = digits && !isBeyond ? [Number(digits)] : [];
    const holds = (text?: string): boolean => !!text?.toLowerCase().includes(query.toLowerCase());
    for (let each = 0; each < features && found.length < LIMIT; each++) {
      if (
        holds(readingOf(member, each)) ||
        known?.byFeature.get(each)?.some(({ text, note }) => holds(text || undefined) || holds(note || undefined))
      )
        found.push(each);
    }
    return found;
  }, [digits, isBeyond, query, features, member, known]);
  const question: Question<{ of: Member; query: string; found: Listed[] }> = useCallback(
    async (engine) => ({ of: member, query, found: await engine.search(opened.setup, first, query, LIMIT) }),
    [opened.setup, member, first, query],
  );
  const { value, fault } = useFeatures(question);
  const found = value?.found ?? [];

  return (
    <section className="card frame feature-search" aria-labelledby="search-title" onKeyDown={walk}>
      <header>
        <h2 id="search-title">Find a feature</h2>
      </header>
      <input
        className="field"
        type="search"
        aria-label="Number, label or text"
        placeholder="Number, label or text"
        value={typed}
        onChange={({ target }) => choose({ search: target.value })}
        onKeyDown={({ key }) => {
          if (key === "Enter" && value?.query === typed.trim() && found[0])
            go({ dictionary: member.spec, feature: found[0].feature });
        }}
      />
      <p className="small" role="status">
        {fault?.message}
        {isBeyond && `The numbers end at ${count(features - 1)}. `}
        {value && found.length === 0 && query && (opened.corpus ? "No label or example matches." : "No label matches.")}
        {value &&
          found.length === 0 &&
          !query &&
          `Type a number from 0 to ${count(features - 1)}, or index the corpus.`}
        {found.length > 0 &&
          (query
            ? `By number, by label, then by firing on ${opened.isVisual ? "images of this name" : "this text"}.`
            : "Labelled ones first, then the strongest.")}
      </p>
      <ol aria-busy={!fault && value?.query !== typed.trim()} className="fades-below feature-list">
        {value &&
          found.map((listed, rank) => (
            <li key={listed.feature}>
              <FeatureButton
                member={value.of}
                feature={listed.feature}
                isCurrent={listed.feature === feature}
                listed={listed}
                figure={opened.corpus ? activation(listed.max) : ""}
                tabIndex={rank === 0 ? 0 : -1}
              />
            </li>
          ))}
      </ol>
      <p className="frame-caveat small">
        Labels in quotes are <Term name="Model-labelled">model-labelled</Term> or Neuronpedia’s. Without a label, a
        feature shows {opened.isVisual ? "the sets of its top images" : "its top tokens"}.
      </p>
    </section>
  );
}
