import "./diagnostics.css";
import { proxy } from "comlink";
import { format } from "d3-format";
import { type ReactNode, useEffect, useState } from "react";
import type { PendingDownload } from "../../../workers/api.ts";
import { counted } from "../../common/text.ts";
import type { Speed, SpeedResult } from "../../methods/speed/measure.ts";
import { askEngine } from "../engine.ts";
import { chooseBackend, useBackend } from "../run/backend.ts";
import { WasmButton } from "../run/WasmButton.tsx";
import { GemmaTerms } from "../shell/GemmaTerms.tsx";
import { Button } from "../ui/Button.tsx";
import { Checkbox } from "../ui/Checkbox.tsx";
import { CopyButton } from "../ui/CopyButton.tsx";
import { DownloadList } from "../ui/DownloadList.tsx";
import { ModalDialog } from "../ui/ModalDialog.tsx";
import { Notice } from "../ui/Notice.tsx";
import { TaskProgress } from "../ui/TaskProgress.tsx";
import { makeReport } from "./report.ts";
import { useTask } from "./use-task.ts";

const MODEL = "gemma-3-270m";
const rate = format(",.3r");
const spread = ({ min, max, runs }: Speed): string =>
  runs > 1 ? `${rate(min)} to ${rate(max)}, in ${runs} runs` : counted(runs, "run");

export default function SpeedDialog({ onDismiss }: { onDismiss(): void }): ReactNode {
  const task = useTask("speed");
  const reason = useBackend()?.reason;
  const [pending, setPending] = useState<PendingDownload[]>();
  const [withModel, setWithModel] = useState(false);
  const [measured, setMeasured] = useState<SpeedResult & { text: string }>();
  useEffect(() => {
    void chooseBackend();
    // The run itself reports a worker that does not answer.
    askEngine((engine) => engine.pendingFor([MODEL])).then(
      (downloads) => {
        setPending(downloads);
        setWithModel(downloads.length === 0);
      },
      () => setPending([]),
    );
  }, []);

  const measure = (): Promise<void> =>
    task.run(async (report, warn) => {
      await chooseBackend();
      const result = await askEngine((engine) =>
        engine.measureSpeed(withModel ? MODEL : null, proxy(report), proxy(warn)),
      );
      const lines = result.speeds.map((each) => `${each.work}: ${rate(each.median)} ${each.unit} (${spread(each)})`);
      setMeasured({ ...result, text: [`Timed on: ${result.backend}`, ...lines, (await makeReport()).text].join("\n") });
      if (withModel) setPending([]);
    });

  const downloads = withModel ? (pending ?? []) : [];
  const action = task.isRunning ? (
    <Button onPress={task.cancel}>Cancel</Button>
  ) : (
    <Button look="primary" isDisabled={!pending} onPress={measure}>
      {downloads.length > 0 ? "Download and measure" : "Measure"}
    </Button>
  );
  return (
    <ModalDialog title="Speed test" dismiss="Close" onDismiss={onDismiss} action={action} wide>
      <p>
        Times a 16,384-feature sparse autoencoder on this computer, with nothing taken from a cache. Other work and
        battery saving lower the figures. {reason}
      </p>
      <Checkbox isDisabled={task.isRunning || !pending} value={withModel} onChange={setWithModel}>
        Also time Gemma 3 270M: reading 256 tokens, and writing 64
      </Checkbox>
      {downloads.length > 0 && !task.isRunning && (
        <>
          <DownloadList downloads={downloads} />
          <p className="small">
            <GemmaTerms />
          </p>
        </>
      )}
      {task.isRunning && <TaskProgress progress={task.progress} />}
      {task.fault && (
        <Notice
          tone="fault"
          actions={task.fault.name === "BackendError" && <WasmButton fault={task.fault} onRetry={measure} />}
        >
          {task.fault.message}
        </Notice>
      )}
      {measured && !task.isRunning && <Speeds {...measured} />}
    </ModalDialog>
  );
}

function Speeds({ backend, speeds, text }: SpeedResult & { text: string }): ReactNode {
  return (
    <>
      <table className="speeds">
        <caption className="eyebrow">{backend}</caption>
        <tbody>
          {speeds.map((speed) => (
            <tr key={speed.work}>
              <th scope="row">{speed.work}</th>
              <td className="number">
                <strong>{rate(speed.median)}</strong> {speed.unit}
              </td>
              <td className="small">{spread(speed)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <div className="diagnostics-test">
        <p className="small">
          Medians. To report them, copy the text below, which adds the browser and the GPU. Loupe sends it nowhere.
        </p>
        <CopyButton text={text}>Copy</CopyButton>
      </div>
      <textarea className="field diagnostics-text" aria-label="Speed report" readOnly rows={5} value={text} />
    </>
  );
}
