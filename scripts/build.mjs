import { chmod, readFile, rm } from "node:fs/promises";
import { build } from "esbuild";

const manifest = JSON.parse(await readFile("package.json", "utf8"));

/**
 * An `import` of a built-in module runs all its lazy getters, which for `node:http` and `node:fs` loads far more than
 * cx uses. Taking the module object as it is saves that on every start.
 * @type {import("esbuild").Plugin}
 */
const lazyBuiltins = {
  name: "lazy-builtins",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:/ }, ({ path, kind }) =>
      kind === "dynamic-import" ? { path, external: true } : { path, namespace: "builtin" },
    );
    bundler.onLoad({ filter: /./, namespace: "builtin" }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule(${JSON.stringify(path)});`,
    }));
  },
};

await rm("dist", { recursive: true, force: true });
await build({
  entryPoints: { cx: "src/cli/main.ts" },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  // Each dynamic import becomes a file of its own, so a command pays only for the code it runs.
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  // Native and WASM packages are installed beside the bundle; all others are in it.
  external: Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }),
  // Bundled CommonJS packages call require() for built-in modules.
  banner: { js: "const require = process.getBuiltinModule;" },
  plugins: [lazyBuiltins],
  logLevel: "warning",
});
await chmod("dist/cx.js", 0o755);
