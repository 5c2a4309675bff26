/** A set in the library, and the ways to use it. */
import type { ReactNode } from "react";
import type { LibraryItem } from "../../storage/library-item.ts";
import { openFeature } from "../features/open.ts";
import { modelForm } from "../model/form.ts";
import { Button } from "../ui/Button.tsx";
import { closeDialog } from "./dialog.ts";
import { Facts, factsOf } from "./Facts.tsx";
import { OtherHook } from "./HookField.tsx";
import { changeAnswers } from "./intake.ts";
import { dictionarySpecOf } from "./items.ts";
import { StepDialog } from "./StepDialog.tsx";
import { modelOfItem } from "./trained-on.ts";

export function SetStep({ item }: { item: LibraryItem }): ReactNode {
  const model = modelOfItem(item);
  function explore(): void {
    closeDialog();
    openFeature(dictionarySpecOf(item), undefined, model ?? modelForm.get().model);
  }
  function splice(): void {
    closeDialog();
    void import("../carry/dictionary.ts").then((routes) => routes.splice({ model, item }));
  }
  const actions = (
    <>
      {item.set?.kind === "transcoders" && <Button onPress={explore}>See its features</Button>}
      <Button look="primary" onPress={splice}>
        Try it in the model
      </Button>
    </>
  );
  return (
    <StepDialog title={item.name} dismiss="Done" action={actions}>
      <Facts facts={factsOf(item)} />
      <OtherHook
        hook={item.answers?.hook ?? ""}
        verb="Keep"
        onChange={(hook) => changeAnswers(item, { hook: hook || undefined }, modelForm.get().model)}
      />
      <p>
        It is in your library. Try it in the model first: a set that is read at the wrong hooks, or was trained on other
        text, shows there as a poor replacement.
      </p>
    </StepDialog>
  );
}
