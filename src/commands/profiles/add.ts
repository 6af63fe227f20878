import { change, defineCommand } from "../command.ts";
import { ADD_ARGUMENTS } from "./add-arguments.ts";

export const add = defineCommand({
  path: ["profiles", "add"],
  summary: "Create or update a profile, and sign in",
  description:
    "At a terminal it asks for whatever the flags leave open. --provider, --region and --api-key describe the account here, and '--api-key -' reads the key from stdin. The credential is checked before anything is saved.",
  effect: "local",
  args: ADD_ARGUMENTS,
  examples: [
    "cx profiles add",
    "cx profiles add prod --oauth --region eu2 --set-default",
    "cx profiles add ci --region eu2 --api-key - --storage file < key.txt",
    "cx profiles add dd --provider datadog --region datadoghq.eu",
    "cx profiles add prom --provider prometheus --url http://localhost:9090 --auth none",
  ],
  run: async (args, context) => change(await (await import("./creation.ts")).planProfile(args, context)),
});
