import { type OriginSearch, TagCollector, type Tagged } from "../analysis/owners/event-tags.ts";
import { alphabetically, type Ownership } from "../analysis/owners/owner.ts";
import { ownershipOfTags, type TagRules } from "../analysis/owners/preferences.ts";
import { directClaims } from "../analysis/owners/tags.ts";
import { defineReducer } from "../engine/input/reducer.ts";
import { quote } from "../model/keypath.ts";
import type { Query } from "../model/query.ts";
import { NEWEST_FIRST } from "./ordering.ts";
import { DATASETS, type Dataset, type QuerySession, unlessAbsent } from "./query-session.ts";

/** How many of a service's newest events are read: for one name, and for a list of every service. */
export const SAMPLES = { name: 200, list: 1000 };

export interface EventSearch extends TagRules {
  services: readonly string[];
  resources: readonly string[];
  dataset: Dataset | undefined;
  /** The most events to read in one query. */
  sample: number | undefined;
}

/** What the labels and tags on events say about these services and resources, or else about every service. */
export async function ownershipInEvents(session: QuerySession, search: EventSearch): Promise<Ownership[]> {
  const { services, resources, preferences, sample } = search;
  const names = [...services, ...resources];
  const wanted = { names, otherKeys: preferences.mappings.map(({ key }) => key.toLowerCase()) };
  const collector = new TagCollector(wanted);
  const datasets = search.dataset ? [search.dataset] : DATASETS;

  /** Spans only add to what logs say, so an account that refuses them still gets an answer. */
  const readOrSkip = (dataset: Dataset, work: Promise<unknown>): Promise<unknown> =>
    dataset === datasets[0]
      ? unlessAbsent(work)
      : session.optional(dataset, work, "--dataset logs leaves them out");

  if (session.scope.local && sample === undefined) {
    for (const dataset of datasets)
      await readOrSkip(
        dataset,
        session.reduce(session.in(dataset), ownerTags, wanted, (part) => collector.merge(part)),
      );
  } else if (session.scope.local || names.length === 0) {
    const sampling = await session.sampling(sample, SAMPLES.list);
    for (const dataset of datasets) {
      const changes = { ...session.in(dataset), ...sampling };
      await readOrSkip(
        dataset,
        session.sample(changes, (event) => collector.add(event), `what the ${dataset} say`),
      );
    }
  } else {
    for (const name of names) {
      for (const [dataset, changes] of searchesFor(name, services.includes(name), datasets)) {
        const newest = { ...changes, stages: [NEWEST_FIRST], limit: sample ?? SAMPLES.name };
        await readOrSkip(
          dataset,
          session.events(newest, (event) => collector.add(event)),
        );
        if (collector.result().some((found) => found.name === name && namesTeam(found))) break;
      }
    }
  }
  return collector
    .result()
    .sort((a, b) => alphabetically(a.name, b.name))
    .map(({ name, services, tags }) => ({
      ...ownershipOfTags(name, [...tags.values()], search),
      services: [...services],
    }));
}

/** The queries that may find a name's events, likeliest first. A pod or a workload can be in any field. */
function searchesFor(
  name: string,
  isService: boolean,
  datasets: readonly Dataset[],
): [Dataset, Partial<Query>][] {
  const search = (source: Dataset, filter: string): [Dataset, Partial<Query>] => [
    source,
    { source, filters: [filter] },
  ];
  const labels = isService
    ? { logs: "$l.subsystemname", spans: "$l.serviceName" }
    : { logs: "$l.computername", spans: undefined };
  return [
    ...datasets.flatMap((dataset) =>
      labels[dataset] ? [search(dataset, `${labels[dataset]} == ${quote(name)}`)] : [],
    ),
    ...datasets.slice(0, 1).map((dataset) => search(dataset, `$d ~~ ${quote(name)}`)),
  ];
}

function namesTeam({ tags }: Tagged): boolean {
  return directClaims([...tags.values()]).length > 0;
}

/** On a large file this runs on the readers' threads, each of which loads this module. */
export const ownerTags = defineReducer(
  import.meta.url,
  "owners",
  (search: OriginSearch) => new TagCollector(search),
);
