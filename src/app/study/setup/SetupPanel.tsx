import "./setup.css";
import { type ReactNode, useEffect } from "react";
import { AddMenu, PresetMenu } from "../../library/AddMenu.tsx";
import { useBackend } from "../../run/backend.ts";
import { Button } from "../../ui/Button.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { RunButton } from "../RunButton.tsx";
import { edit, fillEditor, restoreExample, startBlank, useEditor } from "../state/editor.ts";
import { ROLES } from "./draft.ts";
import { RareOptions } from "./RareOptions.tsx";
import { SetBox } from "./SetBox.tsx";
import { Sources } from "./Sources.tsx";

export function SetupPanel(): ReactNode {
  const { draft, replaced, unsaved, fault } = useEditor();
  const backend = useBackend();
  useEffect(() => {
    if (!draft) void fillEditor();
  }, [draft]);

  return (
    <section className="card setup" id="setup" aria-labelledby="setup-title">
      <header>
        <div>
          <h2 id="setup-title">Set-up</h2>
          <p>One prompt a line. A few dozen varied prompts a set make a fair start; only new lines are computed.</p>
        </div>
        <div className="setup-sources">
          <AddMenu />
          <PresetMenu />
          <Button onPress={startBlank}>Start blank</Button>
          <Button onPress={restoreExample}>Use example</Button>
        </div>
      </header>
      {fault && (
        <Notice tone="fault" actions={!draft && <Button onPress={fillEditor}>Try again</Button>}>
          {fault.message}
        </Notice>
      )}
      {replaced && (
        <Notice tone="info" actions={<Button onPress={() => edit(replaced.previous)}>Undo</Button>}>
          {replaced.message}
        </Notice>
      )}
      {unsaved && (
        <Notice tone="caution">
          This browser would not store your edits, so a reload loses them. Run puts them in the page’s address.
        </Notice>
      )}
      {draft && (
        <>
          <div className="setup-sets">
            {ROLES.map((role) => (
              <SetBox key={role} role={role} draft={draft} />
            ))}
          </div>
          <Sources draft={draft} />
          <footer>
            <RareOptions draft={draft} />
            <p className="small">Drop your own prompts, SAEs or models anywhere on the page. {backend?.reason}</p>
            <RunButton />
          </footer>
        </>
      )}
    </section>
  );
}
