import { groupDigits } from "../../model/plural.ts";
import type { Runtime } from "../../model/runtime.ts";
import { MIB } from "../../model/size.ts";
import { describeInputs, type Input, totalSize } from "./input.ts";

/** How far the reading of some inputs has come, shown on the spinner. */
export class Progress {
  readonly #total: number;
  #read = 0;

  constructor(
    private readonly inputs: readonly Input[],
    private readonly runtime: Runtime,
  ) {
    this.#total = totalSize(inputs);
  }

  /** From 0 to 1; NaN for a pipe. */
  get share(): number {
    return Math.min(1, this.#read / this.#total);
  }

  readonly onRead = (bytes: number): void => {
    this.#read += bytes;
    const amount = Number.isNaN(this.share)
      ? `${groupDigits(Math.floor(this.#read / MIB))} MiB so far (to follow it, use cx tail)`
      : `${Math.floor(100 * this.share)}%`;
    this.runtime.progress(`Reading ${describeInputs(this.inputs)}: ${amount}`);
  };
}
