/** From a `.loupe` file to the address and the forms that show its runs. */

import type { OpenedFile } from "../../../workers/library/opened.ts";
import { pathOf } from "../../dictionaries/settings.ts";
import { EXAMPLE_SPEC } from "../../experiments/example.ts";
import { isToolRun, studyOf } from "../../experiments/sharing/runs.ts";
import { isTool } from "../../experiments/sharing/tools.ts";
import type { Spec } from "../../experiments/spec.ts";
import { fillForm, TOOL_VIEWS, viewOf } from "../carry/spec.ts";
import { askEngine } from "../engine.ts";
import { faultOf } from "../fault.ts";
import { encodeLink } from "../shell/link.ts";
import { setViewFields, useView, useViewFields } from "../shell/view.ts";
import { type Draft, draftOf, fieldsOf } from "../steer/draft.ts";
import { anchorsSpec, comparisonSpec, sweepSpec } from "../steer/specs.ts";
import { useStudy } from "../study/state/study.ts";
import { useFile } from "./file.ts";

export async function readFile(from: string, hasSetup: boolean): Promise<void> {
  const isWanted = (): boolean => useFile.getState().from === from;
  try {
    const opened = await askEngine((engine) => engine.describeFile(from));
    if (!isWanted()) return;
    const [study, draft] = [studyIn(opened), draftFor(opened)];
    const forms = {
      "sweep-steering": sweepSpec(draft, draft.steer ?? [], draft.model ?? study.model),
      "compare-steering": comparisonSpec(draft, study),
      "test-anchors": anchorsSpec(study),
    };
    fillForms(opened, hasSetup);
    useFile.setState({ opened, forms });
    // Whoever has gone to another view while the file was on its way stays there.
    const view = useView.getState();
    const stay = { spec: study, selection: null, from, view, state: useViewFields.getState()[view] };
    const link = `#${view === "study" ? linkTo(from, opened) : encodeLink(stay)}`;
    if (hasSetup || location.hash === link) return;
    history.replaceState(null, "", link);
    readAddress();
  } catch (error) {
    if (isWanted()) useFile.setState({ fault: faultOf(error) });
  }
}

export async function openFile(from: string): Promise<void> {
  const opened = await askEngine((engine) => engine.describeFile(from));
  fillForms(opened, false);
  useFile.setState({ ranAgain: [] });
  const link = `#${linkTo(from, opened)}`;
  // A link may have been waiting for this very file.
  const waiting = useFile.getState();
  if (location.hash !== link && !(waiting.fault && waiting.from === from)) history.pushState(null, "", link);
  readAddress();
}

/** At once: by the browser's own event, the tool on show may have rewritten the address. */
function readAddress(): void {
  dispatchEvent(new HashChangeEvent("hashchange"));
}

/** The first run of each view comes last, and so is the part that it shows. `isLinked`: fields that are set stay. */
function fillForms(opened: OpenedFile, isLinked: boolean): void {
  const [tools, others] = [opened.runs.filter(isToolRun), opened.runs.filter((run) => !isToolRun(run))];
  for (const view of TOOL_VIEWS) {
    const own = tools.filter(({ spec }) => viewOf(spec) === view);
    const isSteered = view === "steer" && others.length > 0;
    // An address holds only the fields of the view that it opens.
    if ((own.length === 0 && !isSteered) || (isLinked && useViewFields.getState()[view])) continue;
    setViewFields(view, isSteered ? fieldsOf(draftFor(opened)) : {});
    for (const run of own.reverse()) fillForm(run);
  }
}

function linkTo(from: string, opened: OpenedFile): string {
  const [{ spec }] = opened.runs;
  const link = { spec: studyIn(opened), selection: null, from };
  if (isTool(spec)) return encodeLink({ ...link, view: viewOf(spec), state: useViewFields.getState()[viewOf(spec)] });
  if (!["sweep-steering", "compare-steering"].includes(spec.method)) return encodeLink(link);
  const { part: _, ...fields } = useViewFields.getState().steer ?? {};
  return encodeLink({ ...link, view: "steer", state: { ...fields, ...fieldsOf(draftFor(opened)) } });
}

function studyIn({ runs }: OpenedFile): Spec<"study"> {
  const { spec } = runs.find(({ method }) => method === "study") ?? runs[0];
  return studyOf(spec) ?? (isTool(spec) ? useStudy.getState().spec : EXAMPLE_SPEC);
}

/** As much of its steering specs as the forms have fields for. */
function draftFor({ runs }: OpenedFile): Draft {
  const { draft } = draftOf();
  const changes = runs.map((run): Partial<Draft> => {
    if (run.method === "sweep-steering") {
      const { model, maxTokens, temperature, topK, topP, repetitionPenalty, seed, steer, vectors } = run.spec;
      const { messages = [], frequencyPenalty = 0, choices = [], endTokens = [], stopAtEos = true } = run.spec;
      const message = messages.length === 1 && messages[0].role === "user" ? messages[0] : undefined;
      return {
        part: "write",
        model,
        text: message?.content ?? run.result.prompt,
        chat: message !== undefined,
        maxTokens,
        temperature,
        topK,
        topP,
        repetitionPenalty,
        seed,
        frequencyPenalty,
        choices,
        endTokens,
        stopAtEos,
        steer: steer.map((row) => ({ ...row, strength: row.strength ?? 1 })),
        vectors: vectors.map((row) => ({
          ...row,
          positive: row.positive.join("\n"),
          negative: row.negative.join("\n"),
        })),
      };
    }
    if (run.method !== "compare-steering") return {};
    const { coarseFeatures = [], fineFeatures = [], norms = [], neutral, words, controlWords, reft } = run.spec;
    return {
      part: "compare",
      coarseFeatures: coarseFeatures.join(" "),
      fineFeatures: fineFeatures.join(" "),
      norms: norms.join(" "),
      neutral: neutral?.join("\n"),
      arm: reft && pathOf(reft),
      words: words.join(", "),
      controlWords: controlWords.join(", "),
    };
  });
  // The first run decides which part opens.
  return Object.assign({ ...draft }, ...changes.reverse());
}
