/** The set-up form. Edits are kept in this browser, beside the study they started from, until Run puts them in the URL. */
import { proxy } from "comlink";
import { create } from "zustand";
import { counted } from "../../../common/text.ts";
import { EXAMPLE_SPEC } from "../../../experiments/example.ts";
import { parseSpec, type Spec } from "../../../experiments/spec.ts";
import { fileStem } from "../../../formats/paths.ts";
import { INLINE_BYTES } from "../../../formats/prompts/settings.ts";
import type { LibraryItem } from "../../../storage/library-item.ts";
import { askEngine } from "../../engine.ts";
import { type Fault, faultOf } from "../../fault.ts";
import { recall, remember } from "../../remembered.ts";
import { showView } from "../../shell/view.ts";
import { checkDraft, type Draft, draftOf, draftSchema, setNames, specOf, withFile } from "../setup/draft.ts";
import { sameSetup, setupDigest } from "./setup-key.ts";
import { useStudy } from "./study.ts";

interface Editor {
  open: boolean;
  /** Null until the form is first needed. */
  draft: Draft | null;
  /** Whether it differs from the study in the address. */
  edited: boolean;
  /** The browser refused to keep the edits. */
  unsaved: boolean;
  /** What last replaced the whole draft, and what was there before. */
  replaced: { message: string; previous: Draft } | null;
  fault: Fault | null;
}

const CLOSED: Editor = { open: false, draft: null, edited: false, unsaved: false, replaced: null, fault: null };

export const useEditor = create<Editor>(() => CLOSED);

const studySpec = (): Spec<"study"> => useStudy.getState().spec;
const draftKey = (): string => `draft/1/${setupDigest(studySpec())}`;

export function restoreDraft(): void {
  const draft = recall("sessionStorage", draftKey(), draftSchema) ?? recall("localStorage", draftKey(), draftSchema);
  useEditor.setState({ ...CLOSED, ...(draft && { draft, edited: true, open: true }) });
}

export function setEditorOpen(open: boolean): void {
  useEditor.setState({ open });
}

/** Comparing and storing so many characters would stall each key press, so it waits for a pause. */
const LARGE_DRAFT = 200_000;
const PAUSE_MS = 400;
let pause: ReturnType<typeof setTimeout> | undefined;

export function edit(draft: Draft): void {
  useEditor.setState({ draft, replaced: null, fault: null });
  clearTimeout(pause);
  pause = setTimeout(settleEdits, PAUSE_MS);
  if (Object.values(draft.sets).reduce((size, { text }) => size + text.length, 0) < LARGE_DRAFT) settleEdits();
}

export function settleEdits(): void {
  const { draft } = useEditor.getState();
  if (pause === undefined || !draft) return;
  clearTimeout(pause);
  pause = undefined;
  const edited = !sameSetup(specOf(draft, studySpec()), studySpec());
  const kept = keepDraft(draftKey(), edited ? draft : undefined);
  useEditor.setState({ edited, unsaved: edited && !kept });
}

/** The tab's own copy is safe from other tabs on the same study, and the shared one outlives the tab. */
function keepDraft(key: string, draft: Draft | undefined): boolean {
  const kept = (["sessionStorage", "localStorage"] as const).map((area) => remember(area, key, draft));
  return kept.includes(true);
}

/** Fills the form from the study in the address, unless it is filled already. */
export function fillEditor(): Promise<void> {
  return reporting(currentDraft);
}

export function discardEdits(): Promise<void> {
  return replace(async () => {
    const draft = await load(studySpec());
    return [draft, "Your edits were discarded."];
  });
}

export function restoreExample(): Promise<void> {
  return replace(async () => [await load(EXAMPLE_SPEC), "This is the example’s set-up."]);
}

export function startBlank(): Promise<void> {
  const empty = { name: "", text: "" };
  return startWith({ concept: empty, baseline: empty, control: empty }, "The boxes were cleared.");
}

export function startWith(sets: Draft["sets"], message: string): Promise<void> {
  return replace(async (draft) => [{ ...draft, sets, source: [], file: undefined, isVisual: false }, message]);
}

export function fillWithPrompts({
  name,
  reference,
  bytes,
}: Pick<LibraryItem, "name" | "reference" | "bytes">): Promise<void> {
  showView("study");
  return replace(async (draft) => {
    const { prompts, isVisual } = await askEngine((engine) => engine.prompts(reference));
    const sets = setNames(prompts).length;
    const read = `${name} gave ${counted(prompts.length, isVisual ? "image" : "prompt")} in ${counted(sets, "set")}.`;
    const advice = sets === 1 && !isVisual ? "The other boxes are as they were." : "Check which set took which role.";
    return [
      withFile(draft, prompts, { isVisual, file: isVisual || bytes > INLINE_BYTES ? reference : undefined }),
      `${read} ${advice}`,
    ];
  });
}

export function setSources(sources: Partial<Pick<Draft, "model" | "coarse" | "fine">>): Promise<void> {
  showView("study");
  return reporting(async () => {
    edit({ ...(await currentDraft()), ...sources });
    setEditorOpen(true);
  });
}

/** The model of the set-up as it is being edited. */
export function currentModel(): string {
  return useEditor.getState().draft?.model ?? studySpec().model;
}

/** The study that Run would compute. Throws an InputError for edits that make none. */
export function editedSpec(): Spec<"study"> {
  settleEdits();
  const { draft, edited } = useEditor.getState();
  if (!draft || !edited) return studySpec();
  checkDraft(draft);
  const spec = specOf(draft, studySpec());
  parseSpec(spec, "The set-up");
  return spec;
}

/** Typed prompts that are too many for an address go to the library, and the address names them there. */
export async function shelveLargeEdits(): Promise<void> {
  const { prompts, concept, baseline } = editedSpec();
  const { draft, edited } = useEditor.getState();
  if (!draft || !edited || typeof prompts === "string") return;
  const blob = new Blob([JSON.stringify(prompts)]);
  if (blob.size <= INLINE_BYTES) return;
  const files = [{ name: `${fileStem(`${concept} against ${baseline}`)}.json`, blob }];
  const [report, warn] = [proxy(() => {}), proxy(() => {})];
  const { reference, isPassing } = await askEngine((engine) => engine.keep({ files }, report, warn));
  if (!isPassing && useEditor.getState().draft === draft) edit({ ...draft, source: prompts, file: reference });
}

/** Makes the edits the study in the address, which keeps them from then on. */
export function commitEdits(): Spec<"study"> {
  const spec = editedSpec();
  const key = draftKey();
  useStudy.setState({ spec });
  keepDraft(key, undefined);
  useEditor.setState({ edited: false, unsaved: false, replaced: null, fault: null });
  return spec;
}

function replace(next: (draft: Draft) => Promise<[draft: Draft, message: string]>): Promise<void> {
  return reporting(async () => {
    const previous = await currentDraft();
    const [draft, message] = await next(previous);
    edit(draft);
    useEditor.setState({ open: true, replaced: { message, previous } });
  });
}

async function reporting(work: () => Promise<unknown>): Promise<void> {
  useEditor.setState({ fault: null });
  await work().catch((error) => useEditor.setState({ fault: faultOf(error) }));
}

async function currentDraft(): Promise<Draft> {
  const spec = studySpec();
  const loaded = useEditor.getState().draft ?? (await load(spec));
  // The person may have typed, or gone to another study, while the file loaded.
  if (!sameSetup(spec, studySpec())) return currentDraft();
  const draft = useEditor.getState().draft ?? loaded;
  useEditor.setState({ draft });
  return draft;
}

async function load(spec: Spec<"study">): Promise<Draft> {
  if (typeof spec.prompts !== "string") return draftOf(spec, spec.prompts);
  const path = spec.prompts;
  const { prompts, isVisual } = await askEngine((engine) => engine.prompts(path));
  return draftOf(spec, prompts, isVisual);
}
