import { proxy } from "comlink";
import { type ReactNode, useState } from "react";
import { messageOf } from "../../common/errors.ts";
import { counted, listed } from "../../common/text.ts";
import { isToolRun, RUN_TITLES, type SharedRun } from "../../experiments/sharing/runs.ts";
import { isTool, type ToolMethod } from "../../experiments/sharing/tools.ts";
import { fillForm, viewOf } from "../carry/spec.ts";
import { askEngine } from "../engine.ts";
import { useLabels } from "../features/labels.ts";
import { showView, useView, useViewFields } from "../shell/view.ts";
import { closeFile } from "../study/state/study.ts";
import { Button } from "../ui/Button.tsx";
import { MenuButton } from "../ui/MenuButton.tsx";
import { Notice } from "../ui/Notice.tsx";
import { useFetching } from "../ui/pending.ts";
import { useFile } from "./file.ts";

/** Says that what is on show came from a file. */
export default function FileNotice(): ReactNode {
  const view = useView();
  const belongsHere = ({ spec }: SharedRun): boolean =>
    isTool(spec) ? viewOf(spec) === view : ["study", "steer"].includes(view);
  const isBeside = useFile(({ opened }) => opened && !opened.runs.some(belongsHere));
  if (isBeside) return null;
  return (
    <div className="top-notice">
      <Content />
    </div>
  );
}

function showRun(run: SharedRun<ToolMethod>): void {
  const view = viewOf(run.spec);
  showView(view, useViewFields.getState()[view] ?? {});
  fillForm(run);
}

function Content(): ReactNode {
  const { from, opened, fault } = useFile();
  const [labelled, setLabelled] = useState<{ from: string; message: string }>();
  const fetching = useFetching(!opened && from);
  const close = (
    <Button look="quiet" onPress={closeFile}>
      {fault ? "Go on without it" : opened?.isPublished ? "Close it" : "Close the file"}
    </Button>
  );
  if (fault) {
    return (
      <Notice tone="caution" title="This link’s results are in a file" actions={close}>
        {fault.message}
      </Notice>
    );
  }
  if (!from || !opened)
    return (
      fetching && (
        <Notice tone="info" title="Opening a saved run">
          {fetching}.
        </Notice>
      )
    );

  async function addLabels(from: string): Promise<void> {
    const warnings: string[] = [];
    const warn = proxy((warning: string) => void warnings.push(warning));
    const message = await askEngine((engine) => engine.addFileLabels(from, warn)).then(({ added, passedOver }) => {
      useLabels.setState({}, true);
      const kept = passedOver > 0 ? ` You had your own for ${counted(passedOver, "feature")}, and those stay.` : "";
      return `Added ${counted(added, "label")}, which the Features view shows.${kept}`;
    }, messageOf);
    setLabelled({ from, message: [message, ...warnings].join(" ") });
  }

  const message = labelled?.from === from && labelled.message;
  const choices = opened.runs
    .filter(isToolRun)
    .map((run) => ({ label: `The ${RUN_TITLES[run.method]}`, choose: () => showRun(run) }));
  const held = opened.runs.map(({ method }) => `the ${RUN_TITLES[method]}`);
  const actions = (
    <>
      {choices.length > 0 && opened.runs.length > 1 && (
        <MenuButton choices={choices}>
          <Button icon="down">Show</Button>
        </MenuButton>
      )}
      {opened.labels > 0 && !message && (
        <Button onPress={() => addLabels(from)}>Add its {counted(opened.labels, "label")} to mine</Button>
      )}
      {close}
    </>
  );
  return (
    <Notice tone="info" title={opened.isPublished ? "Published with this site" : "From a file"} actions={actions}>
      This is “<bdi>{opened.title}</bdi>”{held.length > 1 && `, which holds ${listed(held)}`}. Your browser did not
      compute or check these numbers, and keeps them apart from your own. {message}
    </Notice>
  );
}
