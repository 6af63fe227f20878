import { chmod, mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { build } from "esbuild";
import { compileWhole, warmUp } from "./bundle/bytecode.mjs";
import { TARGET, toFunction } from "./bundle/chunks.mjs";
import { licencesOf } from "./bundle/licences.mjs";
import { assignPacks, packsOf } from "./bundle/packs.mjs";
import { trimLibraries } from "./bundle/trim-libraries.mjs";

const manifest = JSON.parse(await readFile("package.json", "utf8"));

// Each dynamic import becomes a chunk of its own, so a command pays only for the code it runs.
const { outputFiles, metafile } = await build({
  ...TARGET,
  entryPoints: ["src/cli/main.ts"],
  outdir: "dist/chunks",
  bundle: true,
  splitting: true,
  format: "esm",
  // Native and WASM packages are installed beside the bundle; all others are in it.
  external: Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }),
  plugins: [trimLibraries],
  sourcemap: "inline",
  sourcesContent: false,
  metafile: true,
  write: false,
});

const chunks = await Promise.all(outputFiles.map(toFunction));
const packOf = assignPacks(metafile);
const unpacked = chunks.filter(({ name }) => !packOf.has(name));

await rm("dist", { recursive: true, force: true });
await mkdir("dist/chunks", { recursive: true });
for (const { name, code, map } of [...unpacked, ...packsOf(chunks, packOf)]) {
  await writeFile(`dist/chunks/${name}`, code);
  await writeFile(`dist/chunks/${name}.map`, JSON.stringify(map));
}
await build({
  ...TARGET,
  entryPoints: ["src/cli/launcher.ts"],
  outfile: "dist/cx.js",
  format: "cjs",
  define: { PACK_OF: JSON.stringify(Object.fromEntries(packOf)) },
});
await writeFile("dist/package.json", '{ "type": "commonjs" }\n');
await writeFile("dist/THIRD-PARTY-LICENSES.txt", await licencesOf(Object.keys(metafile.inputs)));
await chmod("dist/cx.js", 0o755);

for (const chunk of unpacked) compileWhole(chunk);
await warmUp();
