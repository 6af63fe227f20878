import { type Argument, flagName, GLOBAL_ARGUMENTS } from "../commands/arguments.ts";
import { UsageError } from "../model/errors.ts";
import { closest } from "../model/suggestion.ts";
import { allDeclarations, declarationsFor } from "./registry.ts";
import { buildTree, childOf, listed, type Node, nameOf } from "./tree.ts";

const TAKES_VALUE = new Set(
  Object.entries<Argument>(GLOBAL_ARGUMENTS)
    .filter(([, { type }]) => type !== "boolean")
    .flatMap(([key, { short }]) => [`--${flagName(key)}`, ...(short ? [`-${short}`] : [])]),
);

/** Finds the command among the words, stepping over flags, and returns it with the words that are left. */
export async function route(words: readonly string[]): Promise<{ node: Node; rest: string[] }> {
  let node: Node | undefined;
  const rest: string[] = [];
  let index = 0;
  for (let word = words[0]; word !== undefined && word !== "--"; word = words[++index]) {
    if (node?.declaration?.kind === "absent" || (node && node.children.size === 0)) break;
    if (word.startsWith("-")) {
      rest.push(word, ...(TAKES_VALUE.has(word) ? words.slice(++index, index + 1) : []));
    } else if (word === "help" && node?.declaration?.kind !== "command") {
      rest.push("--help");
    } else {
      const child: Node | undefined = childOf(node ?? buildTree(await declarationsFor(word)), word);
      if (!child && node?.declaration?.kind === "command") break;
      if (!child) throw await unknownCommand(node, word, rest.at(-1));
      node = child;
    }
  }
  if (node?.declaration?.kind === "absent") {
    throw new UsageError(`'${nameOf(node)}' is a command of Coralogix's CLI that cx does not have yet`, {
      hint: node.declaration.hint,
    });
  }
  return { node: node ?? buildTree(await allDeclarations()), rest: [...rest, ...words.slice(index)] };
}

async function unknownCommand(
  parent: Node | undefined,
  word: string,
  previous: string | undefined,
): Promise<UsageError> {
  const node = parent ?? buildTree(await allDeclarations());
  const names = listed(node).map(({ path }) => path.at(-1) ?? "");
  const near = closest(word, names);
  const isGlobal = (flag: string): boolean =>
    Object.keys(GLOBAL_ARGUMENTS).some((key) => `--${flagName(key)}` === flag);
  if (
    !near &&
    previous?.startsWith("--") &&
    !previous.includes("=") &&
    !isGlobal(previous) &&
    previous !== "--help"
  ) {
    return new UsageError(`${previous} is not a global flag`, {
      hint: "a command's own flags go after its name",
    });
  }
  const fallback = parent ? `its commands are: ${names.join(", ")}` : "'cx --help' lists the commands";
  return new UsageError(`unknown command '${word}'${parent ? ` in '${nameOf(parent)}'` : ""}`, {
    hint: near ? `did you mean '${nameOf({ path: [...node.path, near] })}'?` : fallback,
  });
}
