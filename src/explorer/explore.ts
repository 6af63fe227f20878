import { setImmediate } from "node:timers/promises";
import { type Component, matchesKey, TUI } from "@mariozechner/pi-tui";
import type { Context } from "../commands/context.ts";
import { queryText } from "../commands/query/open-session.ts";
import { RUN_ARGUMENTS } from "../commands/query/run-query.ts";
import { MissingSignalError, UsageError } from "../model/errors.ts";
import { type Result, verbatim } from "../model/result.ts";
import { timeOf } from "../model/row.ts";
import { Lifetime } from "../session/lifetime.ts";
import { isSeparable } from "../session/ordering.ts";
import { Actions } from "./actions.ts";
import { Activity } from "./activity.ts";
import { Browser } from "./browser.ts";
import { fit } from "./drawing.ts";
import { FullScreen } from "./full-screen.ts";
import { helpPanel } from "./help.ts";
import type { ExploreFlags } from "./index.ts";
import { bindingFor, type Controls } from "./keys.ts";
import { Layout, SPINNER_MILLIS } from "./layout.ts";
import { Source } from "./source.ts";
import { Timeline } from "./timeline.ts";
import { type Call, type View, withRange } from "./view.ts";

/** Runs the explorer until the user leaves. Its result is the command for what was then on the screen. */
export async function explore(flags: ExploreFlags, parent: Context): Promise<Result> {
  const lifetime = new Lifetime(parent);
  // The copy of stdin is a file like any other, but nothing of it may stay behind in the cache.
  const env = flags.file.includes("-") ? { ...parent.env, CX_CACHE: "0" } : parent.env;
  const context = parent.within({ signal: lifetime.signal, onExit: lifetime.onExit, env });
  try {
    return verbatim(`${await run(flags, context)}\n`);
  } finally {
    lifetime.dispose();
  }
}

async function run(flags: ExploreFlags, context: Context): Promise<string> {
  const terminal = new FullScreen(context);
  const tui = new TUI(terminal);
  let [leave, crash] = [(): void => {}, (_: unknown): void => {}];
  const left = new Promise<void>((resolve, reject) => {
    [leave, crash] = [resolve, reject];
  });
  left.catch(() => {}); // It is awaited once the screen is open.
  let redraw = (): void => context.progress(activity.progress || "Loading");
  const redactor = await context.redactor();
  const mask = (text: string): string => context.terminal.mask(redactor?.text(text) ?? text);
  const activity = new Activity(context, () => redraw(), crash, mask);

  // The first page is read before the screen opens, so that a missing file or a refused key is an ordinary error.
  const source = await Source.open(flags, context, (error) => activity.fail(error));
  const browser = new Browser(source, context, activity);
  const actions = new Actions(browser, source, context, activity);
  browser.maxBuckets = Timeline.barsFor(terminal.columns);
  redraw();
  const aggregate = await openFirstView(flags, browser, context);
  if (flags.follow || source.isLive) browser.setFollowing(true);
  if (aggregate !== undefined) await actions.runQuery(aggregate);
  const layout = new Layout(await source.name(), browser, actions, activity);

  const showHelp = async (): Promise<void> => {
    const panel = helpPanel(browser.warnings);
    await panel.fitTo(context.terminal.screen());
    actions.panels.push(panel);
  };
  const controls = { actions, browser, layout, showHelp, quit: leave };
  const screen = componentOf(controls, activity, context, terminal);
  context.terminal.stopProgress();
  redraw = () => tui.requestRender();
  tui.addChild(screen);
  tui.setFocus(screen);
  tui.start();
  const spinner = setInterval(() => activity.busy && redraw(), SPINNER_MILLIS);
  try {
    await left;
  } finally {
    clearInterval(spinner);
    tui.stop();
  }
  return source.commandLine(
    actions.panels.findLast(({ call }) => call)?.call ?? callForEvents(source, controls),
  );
}

/** The explorer as one pi-tui component that fills the screen. */
function componentOf(
  controls: Controls,
  activity: Activity,
  context: Context,
  terminal: FullScreen,
): Component {
  const { actions, layout } = controls;
  let typed = Promise.resolve();
  let drawn = false;

  function render(width: number): string[] {
    drawn = true;
    try {
      const screen = { ...context.terminal.screen(), width };
      const fitted = actions.panels.at(-1)?.fitTo(screen);
      fitted?.then((changed) => changed && activity.redraw(), activity.crash);
      return layout.draw(screen, terminal.rows).map((line) => fit(context.terminal.maskData(line), width));
    } catch (error) {
      activity.crash(error);
      return [];
    }
  }

  // Keys can arrive faster than frames are drawn, and each must act on the screen that the one before it led to.
  async function take(key: string): Promise<void> {
    if (!drawn && !actions.prompt) render(terminal.columns);
    activity.message = undefined;
    actions.start(() => press(key, controls));
    drawn = false;
    await setImmediate();
  }

  const handleInput = (key: string): void => {
    typed = typed.then(() => take(key));
  };
  return { render, handleInput, invalidate() {} };
}

/** Returns the query if it counts or sorts, as that is shown in a panel over all the events. */
async function openFirstView(
  flags: ExploreFlags,
  browser: Browser,
  context: Context,
): Promise<string | undefined> {
  const { syntax, grep, level, service, id, end, dataset = "logs" } = flags;
  if (flags.start !== undefined && flags.since !== undefined)
    throw new UsageError("--since and --start are the same; give one");
  const text = await queryText(flags, context);
  const isView = isSeparable({ text, syntax, source: dataset });
  const view: View = {
    dataset,
    query: isView ? text : "",
    syntax,
    grep,
    level,
    service,
    id,
    start: flags.start ?? flags.since,
    end,
  };
  try {
    await browser.open(view);
  } catch (error) {
    if (!(error instanceof MissingSignalError) || flags.dataset !== undefined) throw error;
    await browser.open({ ...view, dataset: "spans" });
  }
  return isView ? undefined : text;
}

async function press(key: string, controls: Controls): Promise<void> {
  const { actions, browser, layout, quit } = controls;
  const { prompt } = actions;
  if (matchesKey(key, "ctrl+c")) return quit();
  // `q` closes a panel, so it must not leave the explorer just because the panel has not arrived yet.
  if (key === "q" && !prompt && actions.cancelPanel()) return;
  if (matchesKey(key, "escape") && (actions.cancelPanel() || browser.cancel() || prompt)) {
    actions.prompt = undefined;
  } else if (!prompt) await bindingFor(key, layout.focus)?.run(controls);
  else if (!matchesKey(key, "enter")) prompt.handleKey(key);
  else {
    // The prompt closes at once, so that the next keys are not typed into it, and comes back if its answer fails.
    actions.prompt = undefined;
    if (!(await prompt.submit())) actions.prompt ??= prompt;
  }
}

/** The call that prints the rows on the screen, or that goes on following. */
function callForEvents(source: Source, { browser, layout }: Controls): Call {
  const { view, range, pages, following } = browser;
  const { visible } = layout.list;
  const bottom = pages.events.length > 0 ? visible.at(-1) : undefined;
  const scrolled = bottom && (pages.hasLater || bottom !== pages.events.at(-1));
  const shown = following
    ? view
    : withRange(view, { ...range, ...(scrolled && { end: timeOf(bottom) ?? range.end }) });
  const values = { ...source.valuesFor(shown), follow: following, last: bottom && visible.length };
  return { path: [view.dataset], args: RUN_ARGUMENTS, values };
}
