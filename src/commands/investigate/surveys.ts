import { FieldSurvey, MAX_FIELDS } from "../../analysis/fields/survey.ts";
import type { Outcome } from "../../model/answer.ts";
import { type Json, toText } from "../../model/json.ts";
import { groupDigits } from "../../model/plural.ts";
import type { Event } from "../../model/row.ts";
import { truncate } from "../../output/printable.ts";
import { agentShape } from "../../output/shapes.ts";

/** Enough to meet all but the rarest fields, in a reply of a few megabytes. */
export const FIELD_SAMPLE = 2000;
const EXAMPLE_WIDTH = 100;

export function shortened(example: Json): Json {
  return toText(example).length > EXAMPLE_WIDTH ? truncate(toText(example), EXAMPLE_WIDTH) : example;
}

/** A survey of the fields of each profile's events. */
export class Surveys {
  readonly byProfile = new Map<string | undefined, FieldSurvey>();

  constructor(private readonly outcome: Outcome) {}

  readonly add = (event: Event): void => {
    const survey = this.byProfile.get(event.profile) ?? new FieldSurvey();
    this.byProfile.set(event.profile, survey);
    const { overflowed } = survey;
    survey.add(agentShape(event));
    if (survey.overflowed && !overflowed)
      this.outcome.warnings.push(`only the first ${groupDigits(MAX_FIELDS)} fields were looked at`);
  };

  get fields(): FieldSurvey["fields"] {
    return [...this.byProfile.values()].flatMap(({ fields }) => fields);
  }
}
