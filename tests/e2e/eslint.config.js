// Paths are relative to the root of the repository, where scripts/lint runs ESLint.
import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["tests/e2e/**/*.js", "benches/**/*.js"], languageOptions: { globals: globals.nodeBuiltin } },
  { files: ["examples/**/*.js", "tests/e2e/frontend/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["crates/*/assets/**/*.js"], languageOptions: { sourceType: "script", globals: globals.browser } },
  { files: ["crates/console/assets/*.js"], languageOptions: { sourceType: "module" } },
  {
    files: ["crates/web/assets/graphiql/*.js"],
    languageOptions: { globals: { GraphiQL: "readonly", React: "readonly", ReactDOM: "readonly" } },
  },
];
