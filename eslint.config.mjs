// The rules for the live page's JavaScript. It names them itself, so that eslint is the only package needed.
const browser = [
  "AbortSignal", "HTMLSelectElement", "ImageData", "Option", "WheelEvent", "addEventListener", "atob", "devicePixelRatio",
  "document", "fetch", "getComputedStyle", "requestAnimationFrame", "setTimeout",
];
const errors = [
  "array-callback-return", "eqeqeq", "no-const-assign", "no-dupe-class-members", "no-dupe-keys", "no-eval", "no-fallthrough", "no-implied-eval",
  "no-import-assign", "no-redeclare", "no-self-compare", "no-shadow", "no-undef", "no-unreachable", "no-unsafe-optional-chaining",
  "no-unused-private-class-members", "no-unused-vars", "no-var", "prefer-const", "use-isnan",
];
const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map(property => ({ property, message: "Text from the daemon must stay text." }));

export default [{
  files: ["internal/watch/live/page/*.js"],
  languageOptions: { globals: Object.fromEntries(browser.map(name => [name, "readonly"])) },
  rules: { ...Object.fromEntries(errors.map(rule => [rule, "error"])), "no-restricted-properties": ["error", ...markup] },
}];
