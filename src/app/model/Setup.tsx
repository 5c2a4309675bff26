import type { ReactNode } from "react";
import { DEFAULT_MODEL } from "../../models/settings.ts";
import { isModelName, MODELS } from "../../storage/catalogue.ts";
import { parseReference } from "../../storage/library-item.ts";
import type { Cargoes } from "../carry/cargo.ts";
import { UseIn } from "../carry/UseIn.tsx";
import { ModelSelect } from "../library/SourceSelects.tsx";
import { ToolForm, type ToolFormProps } from "../run/ToolForm.tsx";
import { Checkbox } from "../ui/Checkbox.tsx";
import { modelForm } from "./form.ts";

interface Props extends ToolFormProps {
  /** The one in its fields, which can be carried to other tools. */
  prompt?: Omit<Cargoes["prompt"], "model">;
}

const titleOf = (model: string): string => (isModelName(model) ? MODELS[model].title : parseReference(model).label);

/** The form of a tool in the Model view. They all share one choice of model. */
export function Setup({ more, prompt, ...props }: Props): ReactNode {
  const { model, chat } = modelForm.use().draft;
  // They are folded away, and change every result.
  const unusual = [
    ...(model === DEFAULT_MODEL ? [] : [titleOf(model)]),
    ...(prompt && chat ? ["as a chat message"] : []),
  ];
  return (
    <ToolForm
      {...props}
      moreTitle={unusual.length > 0 ? `Model and more: ${unusual.join(", ")}` : undefined}
      carry={prompt ? <UseIn kind="prompt" cargo={{ ...prompt, model }} isQuiet /> : props.carry}
      more={
        <>
          <div className="roomy">
            <ModelSelect label="Model" value={model} onChange={(chosen) => modelForm.edit({ model: chosen })} />
          </div>
          {more}
          {prompt && (
            <div className="tool-checks">
              <Checkbox value={chat} onChange={(isOn) => modelForm.edit({ chat: isOn })}>
                Send each prompt as a chat message, to a model with a chat template
              </Checkbox>
              {chat && (
                <p className="small">The next token is then the first of the reply, which has no leading space.</p>
              )}
            </div>
          )}
        </>
      }
    />
  );
}
