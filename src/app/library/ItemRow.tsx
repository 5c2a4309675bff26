import { type ReactNode, useState } from "react";
import { parseSpec } from "../../experiments/spec.ts";
import { type LibraryItem, WHOLE_TABLE } from "../../storage/library-item.ts";
import { isLight, isOpenedAtOnce } from "../../storage/site-contents.ts";
import { UseIn } from "../carry/UseIn.tsx";
import { faultOf } from "../fault.ts";
import { bytes } from "../format.ts";
import { openFile } from "../sharing/open.ts";
import { encodeLink } from "../shell/link.ts";
import { currentModel, fillWithPrompts, setSources } from "../study/state/editor.ts";
import { Button } from "../ui/Button.tsx";
import { Field } from "../ui/Field.tsx";
import { MenuButton } from "../ui/MenuButton.tsx";
import { ModalDialog } from "../ui/ModalDialog.tsx";
import { show } from "./dialog.ts";
import { Facts, factsOf } from "./Facts.tsx";
import { checkFit, downloadItem, exportItem } from "./intake.ts";
import { changeLibrary, dictionarySpecOf, isProbe, useItems } from "./items.ts";
import { modelOfItem } from "./trained-on.ts";

const DATES = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", year: "numeric" });

function open(item: LibraryItem): void {
  const spec = item.run && parseSpec(item.run.spec, item.name);
  if (spec?.method === "study") location.hash = encodeLink({ spec, selection: null });
  else if (item.kind === "run")
    void openFile(item.reference).catch((error) => useItems.setState({ fault: faultOf(error) }));
  else if (isProbe(item)) void import("../probes/form.ts").then((form) => form.savedForm.go({ probe: item.reference }));
  else if (item.facts.includes(WHOLE_TABLE))
    void import("../probes/form.ts").then((form) => form.fitForm.go(form.withTable(item.reference)));
  else if (item.kind === "dictionary") void checkFit(item);
  else if (item.kind === "set") show({ is: "kept", item, model: currentModel() });
  else if (item.kind === "lens") void import("../model/lens/form.ts").then((form) => form.takeLens(item.reference));
  else if (item.kind === "subspace")
    void import("../steer/align/form.ts").then((form) => form.takeSubspace(item.reference));
  else if (item.areCounterfactuals)
    void import("../steer/align/form.ts").then((form) => form.alignForm.go({ pairs: item.reference }));
  else if (item.kind === "intervention")
    void import("../steer/reft/form.ts").then((form) => form.writeWith(item.reference));
  else void (item.kind === "model" ? setSources({ model: item.reference }) : fillWithPrompts(item));
}

export function ItemRow({ item }: { item: LibraryItem }): ReactNode {
  const [asking, setAsking] = useState<"rename" | "delete" | null>(null);
  const isOffered = item.fromSite === "offered";
  const comesFirst = isOffered && !isLight(item) && isOpenedAtOnce(item);
  const choices = isOffered
    ? [{ label: "Download", choose: () => void downloadItem(item) }]
    : [
        { label: "Rename…", choose: () => setAsking("rename") },
        { label: "Export", choose: () => void exportItem(item) },
        { label: "Delete…", choose: () => setAsking("delete") },
      ];
  const areSets = item.kind === "prompts" && !item.areCounterfactuals && !item.facts.includes(WHOLE_TABLE);
  const isForStudy = item.kind === "model" || areSets;
  const verb = comesFirst ? "Download" : isForStudy ? "Study" : "Open";
  return (
    <li className="item">
      <div>
        <h3>{item.name}</h3>
        <Facts facts={factsOf(item)} />
        {item.notes && <p className="small">{item.notes.join(" ")}</p>}
      </div>
      <span className="small number">{isOffered ? "On this site" : DATES.format(item.added)}</span>
      <span className="small number">{bytes(item.bytes)}</span>
      <span className="item-uses">
        {!comesFirst && <UseItem item={item} />}
        <Button aria-label={`${verb} ${item.name}`} onPress={() => (comesFirst ? downloadItem(item) : open(item))}>
          {verb}
        </Button>
      </span>
      <MenuButton choices={choices}>
        <Button look="quiet" icon="more" aria-label={`More for ${item.name}`} />
      </MenuButton>
      {asking === "rename" && <Rename item={item} onDone={() => setAsking(null)} />}
      {asking === "delete" && (
        <ModalDialog
          title={`Delete ${item.name}?`}
          dismiss="Keep it"
          onDismiss={() => setAsking(null)}
          action={
            <Button look="primary" onPress={() => changeLibrary((engine) => engine.deleteItem(item.id))}>
              Delete
            </Button>
          }
        >
          <p>
            This frees {bytes(item.bytes)} in this browser. {afterDeleting(item)}
          </p>
        </ModalDialog>
      )}
    </li>
  );
}

function UseItem({ item }: { item: LibraryItem }): ReactNode {
  const { kind, name, reference, isVisual } = item;
  const shared = { noun: "", name, isQuiet: true };
  const model = modelOfItem(item);
  if (kind === "dictionary")
    return <UseIn kind={kind} cargo={{ model, dictionary: dictionarySpecOf(item) }} {...shared} />;
  if (kind === "set") return <UseIn kind={kind} cargo={{ model, item }} {...shared} />;
  if (kind === "model") return !isVisual && <UseIn kind={kind} cargo={{ model: reference }} {...shared} />;
  return (
    kind === "prompts" && !isVisual && <UseIn kind={kind} cargo={{ title: name, prompts: reference }} {...shared} />
  );
}

function afterDeleting({ fromSite, run, kind }: LibraryItem): string {
  if (fromSite) return "This site still offers it.";
  if (run) return "Its link will still run it again.";
  return kind === "run"
    ? "It opens again when you drop its file here."
    : "Runs that used it open again once you add the same files.";
}

function Rename({ item, onDone }: { item: LibraryItem; onDone(): void }): ReactNode {
  const [name, setName] = useState(item.name);
  function rename(): void {
    if (name.trim() === "") return;
    onDone();
    void changeLibrary((engine) => engine.updateItem(item.id, { name: name.trim() }));
  }
  const action = (
    <Button look="primary" isDisabled={name.trim() === ""} onPress={rename}>
      Rename
    </Button>
  );
  return (
    <ModalDialog title="Rename" dismiss="Cancel" onDismiss={onDone} action={action}>
      <Field label="Name">
        <input
          className="field"
          // biome-ignore lint/a11y/noAutofocus: the dialog opens for this one field.
          autoFocus
          maxLength={200}
          onFocus={({ target }) => target.select()}
          value={name}
          onChange={({ target }) => setName(target.value)}
          onKeyUp={({ key }) => key === "Enter" && name !== item.name && rename()}
        />
      </Field>
    </ModalDialog>
  );
}
