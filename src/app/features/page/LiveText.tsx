import { type ReactNode, useEffect, useMemo, useRef, useState } from "react";
import { WAITING } from "../../../common/task.ts";
import { EXAMPLE_TEXT } from "../../../experiments/example.ts";
import type { Listed, TextCodes } from "../../../methods/features/result.ts";
import { UseIn } from "../../carry/UseIn.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { activation } from "../../format.ts";
import { Term } from "../../ui/Term.tsx";
import { askFeatures, type Question, useFeatures } from "../engine.ts";
import { FeatureButton, useHovered } from "../FeatureButton.tsx";
import type { Opened } from "../FeaturesView.tsx";
import { JobStatus } from "../JobStatus.tsx";
import { runJob, usePhase } from "../jobs.ts";
import { nameOf } from "../labels.ts";
import { choose, type Setup, useChoices } from "../setup.ts";
import type { Shown } from "./FeaturePage.tsx";
import { TokenRow } from "./TokenRow.tsx";

const STRONGEST = 6;
/** Keys that come faster are read together. */
const PAUSE_MS = 120;
const EMPTY: TextCodes = { pieces: [], codes: [] };

/** The last text that was read with this set-up. `needsPress` says that the one typed now will not be, unasked. */
function useRead(
  opened: Opened,
  text: string,
): { read?: TextCodes; isRead: boolean; needsPress: boolean; start(): void } {
  const { setup } = opened;
  const [last, setLast] = useState<{ setup: Setup; text: string; read: TextCodes }>();
  const [unread, setUnread] = useState<string>();
  const current = useRef(last);
  current.current = last;

  useEffect(() => {
    const { setup } = opened;
    if (current.current?.setup === setup && current.current.text === text) return;
    let isWanted = true;
    async function read(): Promise<void> {
      const saved =
        text === EXAMPLE_TEXT ? await askFeatures((engine) => engine.savedText(setup, text)).catch(() => null) : null;
      const found = text === "" ? EMPTY : (saved ?? (await runJob(setup, { is: "text", text }, "wait")));
      if (!isWanted) return;
      if (found) setLast({ setup, text, read: found });
      setUnread(found ? undefined : text);
    }
    const timer = setTimeout(read, text === EXAMPLE_TEXT ? 0 : PAUSE_MS);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [opened, text]);

  async function start(): Promise<void> {
    const read = await runJob(setup, { is: "text", text }, "ask");
    if (!read) return;
    setLast({ setup, text, read });
    setUnread(undefined);
  }
  const isRead = last?.setup === setup && last.text === text;
  return {
    read: last?.setup === setup ? last.read : undefined,
    isRead,
    needsPress: unread !== undefined && !isRead,
    start,
  };
}

/** Each feature at its largest on these pieces, strongest first. */
function strongest(codes: TextCodes["codes"]): [feature: number, activation: number][] {
  const ascending = codes.flat().sort((a, b) => a[1] - b[1]);
  return [...new Map(ascending)].sort((a, b) => b[1] - a[1]).slice(0, STRONGEST);
}

export function LiveText({ shown: { opened, feature, activity }, text }: { shown: Shown; text: string }): ReactNode {
  const member = opened.chain[opened.level];
  const { read = EMPTY, isRead, needsPress, start } = useRead(opened, text);
  const phase = usePhase("text", opened.setup);
  const isSlow = phase?.is === "running" && (read === EMPTY || phase.progress?.stage === WAITING.stage);
  const { token } = useChoices();
  const at = token !== undefined && token < read.pieces.length ? token : undefined;
  const hovered = useHovered((each) => (each?.id === member.id ? each.feature : undefined));

  const shaded = hovered ?? feature;
  const values = read.codes.map((active) => active.find(([each]) => each === shaded)?.[1] ?? 0);
  const largest = Math.max(...values, shaded === feature ? (activity?.max ?? 0) : 0);
  const listed = strongest(at === undefined ? read.codes : [read.codes[at]]);
  const wanted = listed.map(([each]) => each).join();
  const hints = useFeatures(
    useMemo(
      (): Question<Listed[]> => (engine) =>
        engine.search(opened.setup, wanted ? wanted.split(",").map(Number) : [], null, STRONGEST),
      [opened, wanted],
    ),
  );

  return (
    <ChartFrame
      title="Your text"
      controls={<UseIn kind="prompt" noun="text" cargo={{ model: opened.setup.model, text }} isQuiet />}
      drawn={false}
      summary={
        <>
          Each <Term name="Token">token</Term> is shaded by <strong>{nameOf(member, shaded)}</strong>, with the number
          of its strongest feature below. Choose one to see more.
        </>
      }
      caveat="A token’s features depend on all the text before it. One text shows little of what a feature means."
      rows={() =>
        read.codes.flatMap((active, position) =>
          active.map(([each, value]) => ({ position, token: read.pieces[position], feature: each, activation: value })),
        )
      }
    >
      {() => (
        <div className="live-text" data-old={!isRead}>
          <textarea
            className="field"
            aria-label="Text to read"
            dir="auto"
            rows={1}
            placeholder="Type any text"
            value={text}
            onChange={({ target }) => {
              useHovered.setState(null, true);
              choose({ text: target.value, token: undefined });
            }}
          />
          {needsPress || (isSlow && text !== "") ? (
            <JobStatus kind="text" setup={opened.setup} action="Read this text" onStart={start}>
              New text is read by the model, here in your browser.
            </JobStatus>
          ) : (
            read.pieces.length > 0 && (
              <>
                <TokenRow
                  pieces={read.pieces}
                  values={values}
                  largest={largest}
                  at={at}
                  onChoose={(token) => choose({ token })}
                  note={(i) => (
                    <>
                      <span className="visually-hidden">, activation {activation(values[i])}, strongest feature </span>
                      <span className="number">{read.codes[i].length > 0 ? `#${read.codes[i][0][0]}` : "none"}</span>
                    </>
                  )}
                />
                <h3 className="eyebrow">
                  Strongest features on {at === undefined ? "the whole text" : <bdi>“{read.pieces[at].trim()}”</bdi>}
                </h3>
                <ol className="feature-list in-columns">
                  {listed.map(([each, value]) => (
                    <li key={each}>
                      <FeatureButton
                        member={member}
                        feature={each}
                        isCurrent={each === feature}
                        listed={hints.isCurrent ? hints.value?.find((hint) => hint.feature === each) : undefined}
                        figure={activation(value)}
                      />
                    </li>
                  ))}
                </ol>
              </>
            )
          )}
        </div>
      )}
    </ChartFrame>
  );
}
