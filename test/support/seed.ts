import fc from "fast-check";

fc.configureGlobal({ seed: Number(process.env.CX_TEST_SEED ?? 20261220) });
