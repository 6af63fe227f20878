import { groupBy } from "../../src/analysis/grouping.ts";

/** The Loghub sets in the reference folder. */
export const PATTERN_SETS = ["HDFS", "Hadoop", "Linux", "OpenSSH", "Apache", "Proxifier"];

/** An event of `cx patterns --annotate` on one of them. */
export interface Annotated {
  metadata: { patternid: string };
  userData: { template: string };
}

/** The share of messages whose pattern holds exactly the messages of their true template. */
export function groupingAccuracy(events: readonly Annotated[]): number {
  const truth = groupBy(events, ({ userData }) => userData.template);
  const right = [...groupBy(events, ({ metadata }) => metadata.patternid).values()].filter((group) => {
    const { template } = group[0].userData;
    return (
      group.length === truth.get(template)?.length &&
      group.every(({ userData }) => userData.template === template)
    );
  });
  return right.flat().length / events.length;
}
