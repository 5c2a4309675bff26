import "./overlays.css";
import { type ReactNode, useState } from "react";
import { Menu, MenuItem, MenuTrigger, Popover, Text } from "react-aria-components";

export interface Choice {
  label: string;
  /** A second line. */
  hint?: string;
  choose(): void;
}

interface Props {
  /** Labels must differ. A function is asked each time that the menu opens, which closes again if it gives none. */
  choices: Choice[] | (() => Promise<Choice[]>);
  /** The button that opens the menu. */
  children: ReactNode;
}

export function MenuButton({ choices: given, children }: Props): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const [asked, setAsked] = useState<Choice[]>();
  async function toggle(isWanted: boolean): Promise<void> {
    setOpen(isWanted);
    if (!isWanted || typeof given !== "function") return;
    setAsked(undefined);
    const found = await given();
    setAsked(found);
    if (found.length === 0) setOpen(false);
  }
  const choices = typeof given === "function" ? asked : given;
  return (
    <MenuTrigger isOpen={isOpen} onOpenChange={toggle}>
      {children}
      <Popover className="popover" placement="bottom end" offset={4}>
        {!choices && (
          <p className="menu-loading" role="status">
            Loading…
          </p>
        )}
        {choices && (
          <Menu className="menu">
            {choices.map(({ label, hint, choose }) => (
              <MenuItem key={label} textValue={label} onAction={choose}>
                <Text slot="label">{label}</Text>
                {hint && <Text slot="description">{hint}</Text>}
              </MenuItem>
            ))}
          </Menu>
        )}
      </Popover>
    </MenuTrigger>
  );
}
