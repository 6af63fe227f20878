import { CellWriter, type Extraction } from "./cells.ts";
import { type ChunkJob, chunkOf } from "./chunk-jobs.ts";
import { type ChunkFindings, findingsOf, type LineFile, readContextOf, withFile } from "./chunks.ts";
import { otlpPruner } from "./otlp-pruning.ts";
import type { Repeated } from "./repeated-lines.ts";
import { wordScreen } from "./screen.ts";
import { defineTask } from "./threads.ts";

export interface FileExtraction extends Extraction {
  file: LineFile;
  /** Only events that have one of these words can match, so a chunk whose bytes lack them all is not parsed. */
  words?: readonly string[];
}

export interface Extracted extends ChunkFindings {
  /** Lines of cells, in UTF-8. */
  cells: Uint8Array[];
  /** Some of the lines stand for several events. */
  hasRepeats: boolean;
  untimed: number;
  skipped: boolean;
}

/** Text is kept in pieces no longer than this, far below the longest string that V8 allows. */
const PIECE_LENGTH = 4_000_000;

const encoder = new TextEncoder();

/** Turns chunks of files into cells. */
export const EXTRACT = defineTask({
  name: "extract",
  module: import.meta.url,
  prepare(files: readonly FileExtraction[]) {
    let current: { file: number; extract(job: ChunkJob): Extracted } | undefined;
    return (job: ChunkJob): Extracted => {
      if (current?.file !== job.file)
        current = { file: job.file, extract: extractor(files[job.file] as FileExtraction) };
      return current.extract(job);
    };
  },
});

function extractor(extraction: FileExtraction): (job: ChunkJob) => Extracted {
  const { file, words } = extraction;
  const writer = new CellWriter(extraction);
  const { parseRecord, repeated } = file.signal === "logs" ? writer.shortcuts(readContextOf(file)) : {};
  const prune = file.signal === "spans" ? otlpPruner(extraction.parts) : undefined;
  const mayMatch = words && wordScreen(words);
  return (job) =>
    withFile(file, (open) => {
      const chunk = chunkOf(job, open);
      // The first chunk is always read, since it shows what kind of events the file has.
      const bytes = mayMatch && !job.startsAtCut ? open.bytesOf(chunk) : undefined;
      if (bytes && mayMatch?.(bytes) === false) {
        const nothing = findingsOf(readContextOf(file), 0, 0);
        return {
          ...chunk,
          ...nothing,
          endsMidLine: false,
          cells: [],
          hasRepeats: false,
          untimed: 0,
          skipped: true,
        };
      }
      const cells: Uint8Array[] = [];
      let [text, count] = ["", 0];
      writer.untimed = 0;
      const add = (some: readonly (string | undefined)[]): void => {
        text += writer.lines(some, job.index, count);
        count += some.length;
        if (text.length < PIECE_LENGTH) return;
        cells.push(encoder.encode(text));
        text = "";
      };
      const counted: Repeated[] = [];
      const addSkimmed = (some: readonly Repeated[]): void => {
        if (extraction.numbered) add(some.map(({ result }) => result));
        else for (const each of some) if (each.count++ === 0) counted.push(each);
      };
      const findings = open.readChunk(chunk, (entries) => add(entries.map(writer.cellsOf)), {
        parseRecord,
        prune,
        skimming: repeated && { lines: repeated, visit: addSkimmed },
      });
      for (const each of counted) {
        if (each.result !== undefined) text += writer.repeatedLine(each.result, each.count);
        each.count = 0;
      }
      cells.push(encoder.encode(text));
      return { ...findings, cells, hasRepeats: counted.length > 0, untimed: writer.untimed, skipped: false };
    });
}
