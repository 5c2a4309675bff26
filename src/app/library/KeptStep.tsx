/** What has been added, a dictionary's fit check, and the ways to use it. */
import type { ReactNode } from "react";
import { listed } from "../../common/text.ts";
import type { Fit } from "../../methods/fit/result.ts";
import { UseIn } from "../carry/UseIn.tsx";
import { openFeature } from "../features/open.ts";
import { bytes, count, percent } from "../format.ts";
import { setSources } from "../study/state/editor.ts";
import { Button } from "../ui/Button.tsx";
import { Notice } from "../ui/Notice.tsx";
import { Term } from "../ui/Term.tsx";
import { closeDialog, type Step, useDialog } from "./dialog.ts";
import { Facts, factsOf } from "./Facts.tsx";
import { OtherHook } from "./HookField.tsx";
import { changeAnswers, checkFit } from "./intake.ts";
import { dictionarySpecOf } from "./items.ts";
import { ModelMissing } from "./ModelMissing.tsx";
import { ModelSelect } from "./SourceSelects.tsx";
import { StepDialog } from "./StepDialog.tsx";
import { modelOfItem, trainedOn } from "./trained-on.ts";

export function KeptStep({ item, model, pending, fit }: Extract<Step, { is: "kept" }>): ReactNode {
  const busy = useDialog(({ working }) => working !== null);
  function use(sources: Parameters<typeof setSources>[0]): void {
    closeDialog();
    void setSources(sources);
  }
  if (item.kind === "model") {
    async function leave(): Promise<{ model: string }> {
      closeDialog();
      return { model };
    }
    const action = (
      <>
        {!item.isVisual && <UseIn kind="model" noun="it" cargo={{ model }} pack={leave} />}
        <Button look="primary" onPress={() => use({ model })}>
          Use in the study
        </Button>
      </>
    );
    return (
      <StepDialog title={item.name} dismiss="Done" action={action}>
        <Facts facts={factsOf(item)} />
        <p>
          It is in your library. A study on it needs two dictionaries that were trained on it: drop those next, or train
          them here. Most other tools need the model alone.
        </p>
      </StepDialog>
    );
  }

  const missing = pending && !modelOfItem(item) && trainedOn(item);
  const actions = (["coarse", "fine"] as const).map((level) => (
    <Button key={level} look="primary" onPress={() => use({ model, [level]: dictionarySpecOf(item) })}>
      Use as {level}
    </Button>
  ));
  function explore(): void {
    closeDialog();
    openFeature(dictionarySpecOf(item), undefined, model);
  }
  return (
    <StepDialog
      title={item.name}
      dismiss="Done"
      action={
        <>
          <Button onPress={explore}>See its features</Button>
          {actions}
        </>
      }
    >
      <Facts facts={factsOf(item)} />
      <div className="field-row">
        <ModelSelect
          label="Check its fit on"
          value={model}
          disabled={busy}
          onChange={(other) => checkFit(item, other)}
        />
        {!busy && (
          <OtherHook
            key={fit?.hook}
            hook={fit?.hook ?? item.answers?.hook ?? ""}
            verb="Check"
            onChange={(hook) => hook && changeAnswers(item, { hook }, model)}
          />
        )}
      </div>
      {missing && <ModelMissing name={missing} />}
      {pending && (
        <Notice tone="info" actions={<Button onPress={() => checkFit(item, model, true)}>Download and check</Button>}>
          The fit check runs the model on a few prompts. That downloads{" "}
          {listed(pending.map((each) => `${bytes(each.bytes)} from ${each.host ?? "this site"}`))}.
        </Notice>
      )}
      {fit && <FitFigures fit={fit} onSuggestion={() => changeAnswers(item, fit.suggestion ?? {}, model)} />}
    </StepDialog>
  );
}

function FitFigures({ fit, onSuggestion }: { fit: Fit; onSuggestion(): void }): ReactNode {
  const share = (value?: number | null): string => (value == null ? "unknown" : value < 0 ? "none" : percent(value));
  return (
    <section className="fit" aria-label="Fit check">
      <dl>
        <div>
          <dt>
            <Term name="Active features" />
          </dt>
          <dd>{fit.activeFeatures < 100 ? fit.activeFeatures.toFixed(1) : count(fit.activeFeatures)}</dd>
        </div>
        <div>
          <dt>
            <Term name="Variance explained" />
          </dt>
          <dd>{share(fit.varianceExplained)}</dd>
        </div>
        <div>
          <dt>
            <Term name="Loss recovered" />
          </dt>
          <dd>{share(fit.loss?.recovered)}</dd>
        </div>
      </dl>
      {fit.warnings.map((warning, i) => (
        <Notice
          key={warning}
          tone="caution"
          actions={i === 0 && fit.suggestion && <Button onPress={onSuggestion}>Use that</Button>}
        >
          {warning}
        </Notice>
      ))}
      <p className="small">
        {fit.warnings.length === 0 && "Nothing suggests a wrong hook, model or scale. "}
        From {count(fit.tokens)} tokens: enough to catch a mistake, too few to compare dictionaries.
      </p>
    </section>
  );
}
