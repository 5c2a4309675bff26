/** From a tool's spec back to its form's fields, as far as it has any. Each is the inverse of the tool's own `specOf`. */
import type { ToolMethod, ToolSpec } from "../../experiments/sharing/tools.ts";
import type { Spec } from "../../experiments/spec.ts";
import { headName } from "../../methods/attention/result.ts";
import { form as dictionariesForm } from "../dictionaries/draft.ts";
import { evaluationFieldsFrom } from "../dictionaries/specs.ts";
import { activationsForm } from "../model/activations/form.ts";
import { form as attentionForm } from "../model/attention/form.ts";
import { form as attributeForm } from "../model/attribute/form.ts";
import { typedOf as typed } from "../model/chat.ts";
import { componentsForm, NONE } from "../model/components/form.ts";
import { fieldsFrom, form as geometryForm, subjectOf, toyFieldsFrom } from "../model/geometry/form.ts";
import { form as graphForm } from "../model/graph/form.ts";
import { lensForm, MAX_COLUMNS } from "../model/lens/form.ts";
import { form as patchForm } from "../model/patch/form.ts";
import { OWN_MLPS, replaceForm } from "../model/replace/form.ts";
import { stepFrom } from "../model/steps/draft.ts";
import { datasetsForm } from "../probes/datasets/form.ts";
import { fitForm } from "../probes/form.ts";
import { truthForm } from "../probes/truth/form.ts";
import type { Form } from "../shell/form.ts";
import { fieldsFrom as alignFields, alignForm } from "../steer/align/form.ts";
import { reftForm, rowsFrom, trainFieldsFrom } from "../steer/reft/form.ts";

interface Filling {
  /** As a route's `to`. */
  place: string;
  form: Pick<Form<object>, "adopt">;
  /** Those that are not the spec's own, under the same name. */
  fields: object;
}

const listed = (items: unknown[] = []): string => items.join(", ");

function pairOf({ clean, corrupt, answer, foil, positions }: Spec<"patch" | "patch-paths">): object {
  const texts = { clean: typed(clean), corrupt: typed(corrupt), answer: typed(answer), foil: typed(foil) };
  return { ...texts, positions: listed(positions) };
}

function questionOf({ text, target, continuation, maxTokens }: Spec<"attribute" | "attribute-features">): object {
  const explain = continuation ? "continuation" : maxTokens ? "written" : "token";
  return { text: typed(text), explain, target: typed(continuation ?? target) };
}

function probeOf(spec: Spec<"probe">): Filling {
  const { dataset, train, classes = [], positive, probe, baselines, textColumn } = spec;
  const hooks = [spec.hook ?? []].flat();
  const kind = Array.isArray(probe) ? "several" : probe;
  if (dataset !== undefined) {
    const layers = listed(hooks.map((hook) => /\d+/.exec(hook)?.[0]));
    return { place: "probes/datasets", form: datasetsForm, fields: { set: dataset, kind, layers } };
  }
  const columns = (["textColumn", "label", "group", "negated"] as const).map((name) => [
    name,
    String(spec[name] ?? ""),
  ]);
  const fields = {
    ...Object.fromEntries(columns),
    table: train,
    kind,
    hook: listed(hooks),
    hasHeader: typeof textColumn !== "number",
    positive: String((classes.length === 2 ? classes[1] : positive) ?? ""),
    against: classes.length === 2 ? String(classes[0]) : "",
    pooling: spec.pooling ?? (probe === "sawmil" ? "max" : "last_token"),
    perplexity: baselines.includes("perplexity"),
  };
  return { place: "probes/fit", form: fitForm, fields };
}

const FILLINGS: { [M in ToolMethod]: (spec: Spec<M>) => Filling } = {
  lens: ({ text, compare, target, foil, last = MAX_COLUMNS, interventions = [], targetNext, others = [] }) => ({
    place: "model/lens/read",
    form: lensForm,
    fields: {
      task: "read",
      text: typed(text),
      compare: typed(compare),
      target: typed(target),
      foil: typed(foil),
      last,
      interventions: interventions.map(stepFrom),
      aim: targetNext ? "next" : Array.isArray(target) ? "lists" : "target",
      targets: Array.isArray(target) ? target : [],
      foils: Array.isArray(foil) ? foil : [],
      others: others
        .map((each) => [each.messages ?? each.text, each.target, each.foil].map(typed).join(" |"))
        .join("\n"),
    },
  }),
  "evaluate-lens": ({ heldOut }) => ({
    place: "model/lens/evaluate",
    form: lensForm,
    fields: { task: "evaluate", on: heldOut === 1 ? "all" : "held-out" },
  }),
  heads: ({ text }) => ({
    place: "model/attention/patterns",
    form: attentionForm,
    fields: { tab: "patterns", text: typed(text) },
  }),
  circuits: ({ layers }) => ({
    place: "model/attention/circuits",
    form: attentionForm,
    fields: { tab: "circuits", layers: listed(layers) },
  }),
  "token-circuits": ({ head }) => ({
    place: "model/attention/tokens",
    form: attentionForm,
    fields: { tab: "tokens", through: head },
  }),
  cache: ({ text, hooks, gradient }) => ({
    place: "model/activations",
    form: activationsForm,
    fields: { text: typed(text), hooks: listed(hooks), answer: typed(gradient?.answer), foil: typed(gradient?.foil) },
  }),
  components: ({ model, text, answer, foil, dictionary = NONE }) => ({
    place: "model/components",
    form: componentsForm,
    fields: {
      text: typed(text),
      answer: typed(answer),
      foil: typed(foil),
      dictionary,
      picked: typeof answer === "number" ? { model, id: answer } : undefined,
    },
  }),
  patch: (spec) => ({
    place: "model/patch/activations",
    form: patchForm,
    fields: { tool: "activations", ...pairOf(spec) },
  }),
  "patch-paths": (spec) => ({
    place: "model/patch/paths",
    form: patchForm,
    fields: {
      tool: "paths",
      ...pairOf(spec),
      receivers: listed(spec.receivers.map(({ layer, head, input }) => `${headName(layer, head)}.${input}`)),
    },
  }),
  trace: ({ text, subject, answer }) => ({
    place: "model/patch/trace",
    form: patchForm,
    // These names belong to the other patching tools.
    fields: {
      tool: "trace",
      fact: typed(text),
      subject: typed(subject),
      object: typed(answer),
      text: undefined,
      answer: undefined,
      foil: undefined,
      metric: undefined,
    },
  }),
  intervene: ({ text, interventions }) => ({
    place: "model/patch/intervene",
    form: patchForm,
    fields: { tool: "intervene", text: typed(text), steps: interventions.map(stepFrom) },
  }),
  attribute: (spec) => ({
    place: "model/attribute/inputs",
    form: attributeForm,
    fields: {
      ...questionOf(spec),
      to: spec.unit,
      explainers: [spec.explainer ?? "gradient-x-input", ...spec.compare],
      ...(typeof spec.baseline === "object" && { baseline: "token", baselineToken: typed(spec.baseline.token) }),
      class: typed(spec.target),
      perturbations: String(spec.perturbations ?? ""),
    },
  }),
  "attribute-features": (spec) => ({
    place: "model/attribute/features",
    form: attributeForm,
    fields: { ...questionOf(spec), to: "features", featureUnit: spec.unit },
  }),
  replace: ({ transcoders, keepMlps, errors, set = "" }) => ({
    place: "model/replace",
    form: replaceForm,
    fields: {
      set,
      transcoders: keepMlps ? OWN_MLPS : transcoders,
      ...(Array.isArray(errors) ? { errors: "some", layers: listed(errors) } : { errors: errors ? "all" : "none" }),
    },
  }),
  graph: ({ text, targets }) => ({
    place: "model/graph",
    form: graphForm,
    fields: { text: typed(text), target: typed(targets?.[0]) },
  }),
  geometry(spec) {
    const subject = subjectOf(spec.model);
    return { place: `model/geometry/${subject}`, form: geometryForm, fields: { subject, [subject]: fieldsFrom(spec) } };
  },
  "toy-geometry": (spec) => ({
    place: "model/geometry/toy",
    form: geometryForm,
    fields: { subject: "toy", toy: toyFieldsFrom(spec) },
  }),
  reft: (spec) => ({ place: "steer/reft/train", form: reftForm, fields: { task: "train", ...trainFieldsFrom(spec) } }),
  "generate-batch": (spec) => ({
    place: "steer/reft/write",
    form: reftForm,
    fields: { task: "write", choices: spec.choices ?? [], ...rowsFrom(spec) },
  }),
  align: (spec) => ({ place: "steer/align/search", form: alignForm, fields: { task: "search", ...alignFields(spec) } }),
  "evaluate-alignment": (spec) => ({
    place: "steer/align/evaluate",
    form: alignForm,
    fields: { task: "evaluate", ...alignFields(spec) },
  }),
  evaluate: (spec) => ({ place: "dictionaries/compare", form: dictionariesForm, fields: evaluationFieldsFrom(spec) }),
  probe: probeOf,
  truth: ({ datasets, layers, question, searchC }) => ({
    place: "probes/truth",
    form: truthForm,
    fields: {
      data: datasets ? "own" : "written",
      own: datasets,
      layers: listed(layers),
      question: question ?? "",
      searchC: listed(searchC),
    },
  }),
};

export function fillingOf(spec: ToolSpec): Filling {
  const asTyped = "messages" in spec && spec.messages ? { ...spec, text: typed(spec.messages) } : spec;
  return (FILLINGS[spec.method] as (spec: ToolSpec) => Filling)(asTyped);
}
