import type { Outcome } from "../../model/answer.ts";
import { CxError } from "../../model/errors.ts";
import { formatInstant, type Instant } from "../../model/time.ts";

/** A range that is answered only in part this often never will be whole, and asking again only makes it longer. */
const MAX_PARTIAL_ANSWERS = 3;

/**
 * What the polls of one service have not read. It warns as that changes, and keeps the outcome's gaps true at every
 * moment, since a tail may be stopped at any.
 */
export class Coverage {
  readonly #said = new Set<string>();
  #debt: CxError | undefined;
  #partialAnswers = 0;

  /** `name` tells in a message which service it is about. */
  constructor(
    private readonly outcome: Outcome,
    private readonly name: (message: string) => string,
  ) {}

  /** The last poll's range has to be asked for again. */
  get owed(): boolean {
    return this.#debt !== undefined;
  }

  failed({ message }: CxError, from: Instant): void {
    if (this.#debt) return;
    this.#warn(`${message}; trying again from ${formatInstant(from)}`);
    this.#debt = new CxError(this.name(`not every event since ${formatInstant(from)} was read: ${message}`));
    this.outcome.gaps.push(this.#debt);
  }

  /** `gap` is why the answer was only partial. */
  answered(gap: CxError | undefined, from: Instant): void {
    this.#partialAnswers = gap ? this.#partialAnswers + 1 : 0;
    if (gap && this.#partialAnswers < MAX_PARTIAL_ANSWERS) {
      this.failed(gap, from);
      return;
    }
    if (gap && this.#partialAnswers === MAX_PARTIAL_ANSWERS)
      this.lose(`events since ${formatInstant(from)} may be missing: ${gap.message}`, gap.hint);
    if (!this.#debt) return;
    if (!gap) this.#warn("the service is answering again");
    this.outcome.gaps.splice(this.outcome.gaps.indexOf(this.#debt), 1);
    this.#debt = undefined;
  }

  /** For events that will never be printed. */
  lose(message: string, hint?: string): void {
    this.#warn(message);
    this.outcome.gaps.push(new CxError(this.name(message), { hint }));
  }

  warnOnce(message: string): void {
    if (!this.#said.has(message)) this.#warn(message);
    this.#said.add(message);
  }

  #warn(message: string): void {
    this.outcome.warnings.push(this.name(message));
  }
}
