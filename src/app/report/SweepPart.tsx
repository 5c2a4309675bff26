import type { ReactNode } from "react";
import { counted } from "../../common/text.ts";
import { pathOf } from "../../dictionaries/settings.ts";
import type { SharedRun } from "../../experiments/sharing/runs.ts";
import { parseReference } from "../../storage/library-item.ts";
import { NextTokens } from "../steer/write/NextTokens.tsx";
import { SideBySide, SweepTable } from "../steer/write/Texts.tsx";
import { Part, Settings } from "./Part.tsx";

const MODES = { add: "added at", clamp: "clamped to", ablate: "ablated" };

export function SweepPart({
  run: { spec, result, origin },
}: {
  run: SharedRun<"sweep-steering"> & { origin: string };
}): ReactNode {
  const chosen = result.rows.find(({ multiple }) => multiple === 1) ?? result.rows[1];
  const steers = [
    ...spec.steer.map(
      ({ dictionary, feature, mode, strength }) =>
        `Feature ${feature} of ${parseReference(pathOf(dictionary)).label}, ` +
        `${MODES[mode]} ${strength?.toLocaleString("en") ?? ""}`,
    ),
    ...spec.vectors.map(
      ({ positive, negative, hook, strength }) =>
        `${strength} × the mean of ${counted(positive.length, "prompt")} less that of ${negative.length}, at ${hook}`,
    ),
  ];
  const { temperature, topK, topP, repetitionPenalty, frequencyPenalty, choices, endTokens, seed } = spec;
  const sampling =
    temperature === 0 ? "Greedy" : `Temperature ${temperature}, top-k ${topK}, top-p ${topP}, seed ${seed}`;
  const listed = (tokens: (string | number)[]): string => tokens.map((token) => JSON.stringify(token)).join(" or ");
  const rules = [
    repetitionPenalty !== 1 && `repetition penalty ${repetitionPenalty}`,
    frequencyPenalty && `frequency penalty ${frequencyPenalty}`,
    choices && `beginning with ${listed(choices)}`,
    endTokens && `ending at ${listed(endTokens)}`,
    spec.stopAtEos === false && "going on past the end-of-text token",
  ];
  return (
    <Part title="Steered text" origin={origin}>
      <SideBySide result={result} chosen={chosen}>
        <Settings
          rows={[
            ["Steering", steers.join("; ") || "None"],
            ["Sampling", [sampling, ...rules].filter(Boolean).join(", ")],
          ]}
        />
      </SideBySide>
      {result.rows.length > 2 && <SweepTable result={result} chosen={chosen} onChoose={() => {}} />}
      <NextTokens row={chosen} />
    </Part>
  );
}
