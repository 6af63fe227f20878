import { expect, onTestFinished, test, vi } from "vitest";
import { Terminal } from "../../src/output/terminal.ts";

test("the spinner keeps off the screen once a pager has data to show", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const write = vi.fn();
  const terminal = new Terminal({ write: (_, done) => done() }, { isTTY: true, write });
  terminal.appearance.progress = true;
  const drawsWhileWaiting = () => {
    write.mockClear();
    terminal.progress("Waiting");
    vi.advanceTimersByTime(1000);
    return write.mock.calls.length > 0;
  };
  expect(drawsWhileWaiting()).toBe(true);
  await terminal.write("a row\n");
  expect(drawsWhileWaiting()).toBe(false);
});
