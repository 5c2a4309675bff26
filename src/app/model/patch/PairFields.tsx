import type { ReactNode } from "react";
import { METRICS } from "../../../methods/patching/settings.ts";
import { Button } from "../../ui/Button.tsx";
import { Choice } from "../../ui/Choice.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { type Draft, form } from "./form.ts";
import { METRIC_TITLES } from "./scores.ts";

export function PairFields({ draft }: { draft: Draft }): ReactNode {
  return (
    <>
      <div className="wide">
        <TextField label="Clean prompt" {...form.bind(draft, "clean")} />
      </div>
      <div className="wide">
        <TextField label="Corrupt prompt" {...form.bind(draft, "corrupt")} />
      </div>
      <div className="patch-token">
        <TextField label="Answer" {...form.bind(draft, "answer")} />
      </div>
      {draft.metric === "logit-difference" && (
        <div className="patch-token">
          <TextField label="Foil" term="Foil" {...form.bind(draft, "foil")} />
        </div>
      )}
    </>
  );
}

/** `byHead`: a cell spans positions, which can be narrowed. `children` are the tool's own fields. */
export function RarePairFields({
  draft,
  byHead,
  children,
}: {
  draft: Draft;
  byHead: boolean;
  children: ReactNode;
}): ReactNode {
  const { clean, corrupt, answer, foil } = draft;
  return (
    <>
      <Choice
        label="Score"
        options={METRICS.map((metric) => [metric, METRIC_TITLES[metric]] as const)}
        {...form.bind(draft, "metric")}
      />
      {children}
      {byHead && <TextField label="Positions" placeholder="All" {...form.bind(draft, "positions")} />}
      <Button onPress={() => form.edit({ clean: corrupt, corrupt: clean, answer: foil, foil: answer })}>
        Exchange the prompts
      </Button>
    </>
  );
}
