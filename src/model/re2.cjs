/**
 * Loads RE2 at its first use, which few commands reach. This file is CommonJS because only `require` is both lazy and
 * synchronous in the bundle.
 * @returns {typeof import("re2js")}
 */
exports.loadRe2 = () => require("re2js");
