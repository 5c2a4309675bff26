import type { ReactNode } from "react";
import { ShareMenu } from "../sharing/ShareMenu.tsx";
import { SITE_TITLE } from "../site/meta.ts";
import { Button } from "../ui/Button.tsx";
import { toggleTheme, useTheme } from "./theme.ts";
import { showView, useView, type View } from "./view.ts";
import { useWorking } from "./working.ts";

const TITLES: [View, string][] = [
  ["study", "Study"],
  ["features", "Features"],
  ["steer", "Steer"],
  ["dictionaries", "Dictionaries"],
  ["model", "Model"],
  ["probes", "Probes"],
  ["library", "Library"],
  ["guide", "Guide"],
];

export function TopBar(): ReactNode {
  const other = useTheme() === "dark" ? "light" : "dark";
  const current = useView();
  const working = useWorking();
  return (
    <header className="top-bar">
      <div className="shell-width">
        <a className="brand" href={location.pathname + location.search} title="Back to the start">
          <img src="favicon.svg" alt="" width={22} height={22} />
          Loupe
        </a>
        {SITE_TITLE && <bdi className="site-title">{SITE_TITLE}</bdi>}
        <nav aria-label="Views">
          {TITLES.map(([view, title]) => (
            <button
              key={view}
              type="button"
              aria-current={view === current ? "page" : undefined}
              title={view !== current && working.includes(view) ? "A run is under way there" : undefined}
              onClick={() => showView(view)}
            >
              {title}
            </button>
          ))}
        </nav>
        <ShareMenu />
        <Button look="quiet" icon={other} aria-label={`Switch to the ${other} theme`} onPress={toggleTheme} />
      </div>
    </header>
  );
}
