import type { ReactNode } from "react";
import * as z from "zod";
import { create } from "zustand";
import type { Endpoint } from "../../../methods/labels/endpoint.ts";
import { LABEL_INSTRUCTION } from "../../../methods/labels/label.ts";
import { recall, remember } from "../../remembered.ts";
import { Button } from "../../ui/Button.tsx";
import { Field } from "../../ui/Field.tsx";
import { ModalDialog } from "../../ui/ModalDialog.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { TaskProgress } from "../../ui/TaskProgress.tsx";
import { TextField } from "../../ui/TextField.tsx";
import { askFeatures } from "../engine.ts";
import { cancelJob, usePhase, watch } from "../jobs.ts";
import { nameOf, putLabel } from "../labels.ts";
import type { Shown } from "./FeaturePage.tsx";

const REMEMBERED = "endpoint/1";

/** The key lives here and nowhere else, so it is gone with the tab. */
const useEndpoint = create<Endpoint & { instruction?: string }>(() => ({
  url: "",
  model: "",
  key: "",
  ...recall(
    "localStorage",
    REMEMBERED,
    z.object({ url: z.string(), model: z.string(), instruction: z.string().optional() }),
  ),
}));

export function ExplainDialog({ shown: { opened, feature }, onClose }: { shown: Shown; onClose(): void }): ReactNode {
  const member = opened.chain[opened.level];
  const endpoint = useEndpoint();
  const phase = usePhase("explain", opened.setup);
  const isRunning = phase?.is === "running";

  async function explain(): Promise<void> {
    const label = await watch("explain", opened.setup, (report, warn) =>
      askFeatures((engine) => engine.explain(opened.setup, feature, endpoint, report, warn)),
    );
    if (!label) return;
    // Without its query, where some services take a key.
    const { url, model, instruction } = endpoint;
    remember("localStorage", REMEMBERED, { url: url.replace(/[?#].*/s, ""), model, instruction });
    putLabel(member.id, label);
    onClose();
  }

  const input = (field: keyof Endpoint, type: string): ReactNode => (
    <input
      className="field"
      type={type}
      autoComplete="off"
      spellCheck={false}
      value={endpoint[field]}
      onKeyDown={({ key }) => key === "Enter" && !isRunning && explain()}
      onChange={({ target }) => useEndpoint.setState({ [field]: target.value })}
    />
  );
  return (
    <ModalDialog
      title={`Label ${nameOf(member, feature)} with a model`}
      dismiss="Cancel"
      onDismiss={() => {
        if (isRunning) cancelJob("explain");
        onClose();
      }}
      action={
        <Button look="primary" isPending={isRunning} onPress={explain}>
          Send and label
        </Button>
      }
    >
      <p>
        This sends up to 24 passages of your corpus, and the top words, to the server that you name, in two requests. It
        writes a label from half of the feature’s examples, and is then tested on the other half.
      </p>
      <Field label="Address" hint="Of any OpenAI-compatible API. It usually ends in /v1.">
        {input("url", "url")}
      </Field>
      <Field label="Model">{input("model", "text")}</Field>
      <Field label="Key" hint="If the server needs one. It is never stored, linked or exported.">
        {input("key", "password")}
      </Field>
      <details className="labeller-prompt">
        <summary>What the model is told</summary>
        <TextField
          label="System prompt"
          hint="For the label, not for its test. If it is empty, the usual one is sent."
          rows={7}
          value={endpoint.instruction ?? LABEL_INSTRUCTION}
          onChange={(instruction) => useEndpoint.setState({ instruction })}
        />
      </details>
      {isRunning && <TaskProgress progress={phase.progress} />}
      {phase?.is === "failed" && <Notice tone="fault">{phase.fault.message}</Notice>}
    </ModalDialog>
  );
}
