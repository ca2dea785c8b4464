import { type JSX, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { PipelineView } from "../api.js";
import { AlertsPage } from "./alerts.js";
import { ExplorePage } from "./explore.js";
import { span } from "./format.js";
import { Empty, Notice } from "./parts.js";
import { PipelinePage } from "./pipeline.js";
import { PlaygroundPage } from "./playground.js";
import { hasToken, saveToken, useLive } from "./requests.js";

const PAGES: Readonly<Record<string, (props: { pipeline: PipelineView }) => JSX.Element>> = {
  Explore: ExplorePage,
  Pipeline: PipelinePage,
  Playground: PlaygroundPage,
  Alerts: AlertsPage,
};
const THEME_KEY = "tickwire-theme";

function usePage(): string {
  const read = (): string => Object.keys(PAGES).find((name) => location.hash === `#${name.toLowerCase()}`) ?? "Explore";
  const [page, setPage] = useState(read);
  useEffect(() => addEventListener("hashchange", () => setPage(read())), []);
  return page;
}

function ThemeButton(): JSX.Element {
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const [chosen, setChosen] = useState(localStorage.getItem(THEME_KEY));
  const other = (chosen ?? preferred) === "dark" ? "light" : "dark";
  if (chosen !== null) document.documentElement.dataset.theme = chosen;
  const toggle = (): void => {
    localStorage.setItem(THEME_KEY, other);
    setChosen(other);
  };
  return (
    <button class="icon" onClick={toggle} aria-label={`Use the ${other} theme`} title={`Use the ${other} theme`}>
      <svg viewBox="0 0 20 20" aria-hidden="true">
        <circle cx="10" cy="10" r="7" fill="none" stroke="currentColor" stroke-width="1.6" />
        <path d="M10 3a7 7 0 0 1 0 14z" fill="currentColor" />
      </svg>
    </button>
  );
}

function SignIn(): JSX.Element {
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    saveToken(new FormData(event.target as HTMLFormElement).get("token") as string);
    location.reload();
  };
  return (
    <form class="card sign-in" onSubmit={submit}>
      <h1>This console needs its token</h1>
      <p>
        It is the <code>token</code> under <code>[console]</code>, or the agent's <code>TICKWIRE_CONSOLE_TOKEN</code>.
      </p>
      {hasToken() && <Notice>That token was not accepted.</Notice>}
      <label class="field">
        <span>Token</span>
        <input name="token" type="password" pattern="[ -~]+" autocomplete="current-password" required autofocus />
      </label>
      <button class="primary">Open the console</button>
    </form>
  );
}

function App(): JSX.Element {
  const page = usePage();
  const { data, error } = useLive<PipelineView>("pipeline", 1000);
  const Page = PAGES[page]!;
  const isLocked = error?.status === 401;
  document.title = `${page} · Tickwire`;
  return (
    <>
      <header class="bar">
        <span class="brand">
          <img src="icon.svg" alt="" /> Tickwire
        </span>
        <nav aria-label="Pages">
          {Object.keys(PAGES).map((name) => (
            <a key={name} href={`#${name.toLowerCase()}`} aria-current={name === page ? "page" : undefined}>
              {name}
            </a>
          ))}
        </nav>
        <span class="host">{data && `${data.host} · up ${span(data.uptimeSeconds)}`}</span>
        <ThemeButton />
      </header>
      <main>
        {error && !isLocked && <Notice>{error.message} This page keeps trying, and shows what it last knew.</Notice>}
        {isLocked ? <SignIn /> : data ? <Page pipeline={data} /> : !error && <Empty title="Connecting…" />}
      </main>
    </>
  );
}

render(<App />, document.getElementById("app")!);
